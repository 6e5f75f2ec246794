// A flame graph, callers on top. A box is as wide as the waiting charged to the stacks through it.

const NARROWEST_SHARE = 0.001, CHARACTER_WIDTH = 7, LEAST_CAPTION_NAME = 60;

// The colour is a hash of the name, so that a function keeps it from one view to the next.
function flameColour(name, baseHue) {
    let hash = 0;
    for (const character of name)
        hash = (hash * 31 + character.codePointAt(0)) % 9973;
    return `hsl(${baseHue + hash % 40}, 80%, ${68 + hash % 11}%)`;
}

// The `zoomed` node fills the width. The `selected` node is the graph's only Tab stop, and its
// source lines are listed below the graph. `zoomPath` is the zoom that the user asked for, which
// may not exist in the current stacks.
class Flame {
    constructor(container, frames, onChange = () => {}) {
        Object.assign(this, {frames: keyedFrames(frames), onChange, zoomPath: [], boxes: new Map()});
        this.search = element("input", {
            type: "search", placeholder: "Search functions and files",
            ariaLabel: "Search functions and files",
            oninput: () => { this.highlight(); onChange(); },
        });
        this.library = element("input", {
            type: "checkbox", onchange: () => { this.build(); onChange(); },
        });
        this.reset = element("button", {className: "reset", onclick: () => {
            this.zoom(this.tree.root);
            this.focus(this.tree.root); // a disabled button would lose the focus
        }}, ["Reset zoom"]);
        this.graph = element("div", {
            className: "graph", role: "tree", ariaLabel: "Flame graph",
            onkeydown: event => this.press(event), onpointerleave: () => this.point(this.selected),
        });
        this.matches = element("span", {className: "matches", role: "status"});
        this.hint = element("p", {className: "hint"});
        this.caption = element("p", {className: "caption"});
        this.lines = element("div", {className: "lines"});
        const librarySwitch = element("label", {hidden: !frames.some(frame => frame.library)},
                                      [this.library, " Standard library frames"]);
        container.append(element("div", {className: "flame"}, [
            element("div", {className: "controls"},
                    [this.search, librarySwitch, this.reset, this.matches]),
            this.hint, element("div", {}, [this.graph, this.caption]), this.lines,
        ]));
        new ResizeObserver(() => this.label()).observe(this.graph);
    }

    get state() {
        return {zoom: this.zoomPath.join("."), search: this.search.value,
                library: this.library.checked ? "1" : ""};
    }

    set state({zoom, search, library}) {
        this.zoomPath = zoom ? zoom.split(".") : [];
        this.search.value = search ?? "";
        this.library.checked = library === "1";
        this.build();
    }

    show(stacks, {title, noun, hue}) {
        Object.assign(this, {stacks, title, noun, hue});
        this.build();
    }

    build() {
        if (!this.stacks)
            return;
        this.tree = new FlameTree(this.title, this.stacks, this.frames, this.library.checked);
        this.draw();
    }

    zoom(node) {
        this.zoomPath = node.path;
        this.draw();
        this.onChange();
    }

    draw() {
        const {node: zoomed, found} = this.tree.follow(this.zoomPath), {root} = this.tree;
        const hadFocus = this.graph.contains(document.activeElement);
        this.zoomed = zoomed;
        this.boxes = new Map();
        for (let node = zoomed.parent; node; node = node.parent)
            this.addBox(node, 0, 1).classList.add("ancestor");
        this.addTree(zoomed, 0, 1);
        const nodes = [...this.boxes.keys()];
        this.graph.replaceChildren(...this.boxes.values());
        this.graph.style.setProperty("--rows",
                                     nodes.reduce((most, node) => Math.max(most, node.depth), 0) + 1);
        this.reset.disabled = this.zoomPath.length === 0;
        this.hint.textContent = !root.waitNs ? "No waiting was charged to any stack."
            : !found ? "The function that you zoomed in on is not in these stacks."
            : "Choose a box to zoom in and see its lines. Arrow keys move, Enter zooms, and " +
              `Escape resets.${root.estimated ? " Striped boxes include estimates." : ""}`;
        this.select(zoomed);
        this.label();
        this.highlight();
        if (hadFocus)
            this.focus(zoomed);
    }

    addTree(node, left, width) {
        this.addBox(node, left, width);
        for (const child of heaviestFirst(node.children.values())) {
            const share = width * child.waitNs / (node.waitNs || 1);
            if (share < NARROWEST_SHARE)
                break;
            this.addTree(child, left, share);
            left += share;
        }
    }

    addBox(node, left, width) {
        const {name, label, isMarker} = node.frame;
        const box = element("div", {
            className: "box", role: "treeitem", tabIndex: -1, title: name, ariaLevel: node.depth + 1,
            ariaLabel: `${label}, ${shareOfNode(node.waitNs, this.tree.root)}`,
            onpointerenter: () => this.point(node), onclick: () => this.zoom(node),
        });
        box.style.cssText = `left: ${100 * left}%; width: ${100 * width}%; --row: ${node.depth}; ` +
                            `--colour: ${flameColour(name, this.hue)}`;
        box.classList.toggle("marker", Boolean(isMarker));
        box.classList.toggle("estimated", node.estimated && !isMarker);
        this.boxes.set(node, box);
        return box;
    }

    // How many characters fit across the graph.
    get columns() {
        return this.graph.clientWidth / CHARACTER_WIDTH;
    }

    get nameColumns() {
        return Math.max(LEAST_CAPTION_NAME, 0.6 * this.columns);
    }

    label() {
        const {columns} = this;
        for (const [node, box] of this.boxes)
            box.textContent = shortName(node.frame.label, columns * parseFloat(box.style.width) / 100);
    }

    highlight() {
        const text = this.search.value.trim(), found = text && this.tree?.search(text);
        for (const [node, box] of this.boxes)
            box.classList.toggle("match", Boolean(found && found.nodes.has(node)));
        this.matches.textContent =
            found ? searchSummary(found, this.tree.root, this.zoomed, this.library.checked) : "";
    }

    point(node) {
        this.caption.textContent =
            node?.waitNs ? flameCaption(node, this.tree.root, this.noun, this.nameColumns) : "";
    }

    select(node) {
        Object.assign(this.boxes.get(this.selected) ?? {}, {tabIndex: -1, ariaSelected: "false"});
        Object.assign(this.boxes.get(node), {tabIndex: 0, ariaSelected: "true"});
        this.selected = node;
        this.point(node);
        this.lines.replaceChildren(...flameLines(node, this.tree, this.nameColumns));
    }

    focus(node) {
        this.select(node);
        this.boxes.get(node).focus();
    }

    // Returns the node that a key moves to. At an edge, that is the selected node itself. This
    // relies on `boxes` holding each row in order from left to right.
    neighbour(key) {
        const from = this.selected, nodes = [...this.boxes.keys()];
        const row = nodes.filter(node => node.depth === from.depth), at = row.indexOf(from);
        return {
            ArrowUp: from.parent ?? from,
            ArrowDown: nodes.find(node => node.parent === from) ?? from,
            ArrowLeft: row[at - 1] ?? from,
            ArrowRight: row[at + 1] ?? from,
            Home: row[0],
            End: row.at(-1),
        }[key];
    }

    press(event) {
        if (event.altKey || event.ctrlKey || event.metaKey)
            return;
        const next = this.neighbour(event.key);
        if (next)
            this.focus(next);
        else if (event.key === "Enter" || event.key === " ")
            this.zoom(this.selected);
        else if (event.key === "Escape")
            this.zoom(this.tree.root);
        else
            return;
        event.preventDefault();
    }
}
