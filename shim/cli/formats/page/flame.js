// A flame graph, callers on top. A box is as wide as the waiting charged to the stacks through it.

const BOX_HEIGHT = 20, NARROWEST_SHARE = 0.001;

// A box that is no function.
const marker = text => ({name: text, label: text, place: "", isMarker: true});

function flameNode(frame, parent) {
    return {frame, parent, depth: parent ? parent.depth + 1 : 0, waitNs: 0, count: 0,
            estimated: false, places: new Set(), children: new Map()};
}

// Calls from different lines of one function share a box, which lists the lines.
function addStack(root, frames, stack) {
    let node = root;
    const charge = () => {
        node.waitNs += stack.wait_ns;
        node.count += stack.count;
        node.estimated ||= Boolean(stack.estimated);
    };
    charge();
    for (const frame of frames) {
        if (!node.children.has(frame.name))
            node.children.set(frame.name, flameNode(frame, node));
        node = node.children.get(frame.name);
        node.places.add(frame.inlined ? `${frame.place} (inlined)` : frame.place);
        charge();
    }
}

function flameTree(title, stacks, frames) {
    const root = flameNode({name: title, label: title});
    for (const stack of stacks) {
        const path = stack.frames.map(index => frames[index]).filter(frame => !frame.library).reverse();
        const marks = [stack.mode, stack.at && `at ${stack.at}`].filter(Boolean).join(", ");
        if (stack.cut || path.length === 0)
            path.unshift(marker(path.length ? "(cut)" : "(no stack)"));
        addStack(root, marks ? [...path, marker(`(${marks})`)] : path, stack);
    }
    return root;
}

// By name, so that a function keeps its colour from one view to the next.
function colour(name, baseHue) {
    let hash = 0;
    for (const character of name)
        hash = (hash * 31 + character.codePointAt(0)) % 9973;
    return `hsl(${baseHue + hash % 40}, 80%, ${68 + hash % 11}%)`;
}

class Flame {
    constructor(area, caption, reset) {
        Object.assign(this, {area, caption, reset});
        reset.onclick = () => this.zoom(this.root);
    }

    show(root, {noun, hue}) {
        Object.assign(this, {root, noun, hue});
        this.zoom(root);
    }

    zoom(focus) {
        this.area.replaceChildren();
        this.depth = 0;
        for (let node = focus.parent; node; node = node.parent)
            this.addBox(node, 0, 1).classList.add("ancestor");
        this.addTree(focus, 0, 1);
        this.area.style.height = `${(this.depth + 1) * BOX_HEIGHT}px`;
        this.reset.disabled = focus === this.root;
        this.caption.textContent = !this.root.waitNs ? "No waiting was charged to any stack."
            : "Click a function to zoom in on it." +
              (this.root.estimated ? " Striped boxes include estimates." : "");
    }

    addTree(node, left, width) {
        this.addBox(node, left, width);
        for (const child of [...node.children.values()].sort((a, b) => b.waitNs - a.waitNs)) {
            const share = width * child.waitNs / (node.waitNs || 1);
            if (share < NARROWEST_SHARE)
                break;
            this.addTree(child, left, share);
            left += share;
        }
    }

    addBox(node, left, width) {
        const title = this.describe(node), point = () => { this.caption.textContent = title; };
        const box = element("button", {title, onmouseenter: point, onfocus: point,
                                       onclick: () => this.zoom(node)}, [node.frame.label]);
        Object.assign(box.style, {left: `${100 * left}%`, width: `${100 * width}%`,
                                  top: `${node.depth * BOX_HEIGHT}px`,
                                  background: colour(node.frame.name, this.hue)});
        box.classList.toggle("marker", Boolean(node.frame.isMarker));
        box.classList.toggle("estimated", node.estimated && !node.frame.isMarker);
        this.depth = Math.max(this.depth, node.depth);
        return this.area.appendChild(box);
    }

    describe(node) {
        const share = percent(node.waitNs / (this.root.waitNs || 1));
        const places = [...node.places].filter(place => place && place !== node.frame.name);
        return `${about(duration(node.waitNs), node.estimated)} (${share}) in ` +
               `${about(counted(node.count, this.noun), node.estimated)}: ` +
               node.frame.name + (places.length ? ` at ${places.join(", ")}` : "");
    }
}
