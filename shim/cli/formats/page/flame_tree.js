// The call tree behind the flame graph. A node is one function, reached through one chain of
// callers. Calls from different lines of that function share the node.

// A placeholder frame, such as "(cut)", that is not a function.
const flameMarker = text => ({key: text, name: text, label: text, isMarker: true});

// Gives all frames of a function one short `key`, which is the number of the first of them.
function keyedFrames(frames) {
    const keys = new Map();
    return frames.map((frame, index) => {
        if (!keys.has(frame.name))
            keys.set(frame.name, String(index));
        return {...frame, key: keys.get(frame.name),
                line: frame.inlined ? `${frame.place} (inlined)` : frame.place};
    });
}

const addWaiting = (totals, key, ns) => totals.set(key, (totals.get(key) ?? 0) + ns);
const heaviestFirst = nodes => [...nodes].sort((a, b) => b.waitNs - a.waitNs);

class FlameNode {
    constructor(frame, parent) {
        Object.assign(this, {frame, parent, depth: parent ? parent.depth + 1 : 0, waitNs: 0,
                             count: 0, estimated: false, lines: new Map(), children: new Map()});
    }

    charge(stack, frame) {
        this.waitNs += stack.wait_ns;
        this.count += stack.count;
        this.estimated ||= Boolean(stack.estimated);
        if (frame.line)
            addWaiting(this.lines, frame.line, stack.wait_ns);
    }

    child(frame) {
        if (!this.children.has(frame.key))
            this.children.set(frame.key, new FlameNode(frame, this));
        return this.children.get(frame.key);
    }

    // Returns the nodes for `key` that this node calls, directly or through the standard library.
    callees(key) {
        return [...this.children.values()].flatMap(child =>
            child.frame.key === key ? [child] : child.frame.library ? child.callees(key) : []);
    }

    // The keys that lead here from the root.
    get path() {
        return this.parent ? [...this.parent.path, this.frame.key] : [];
    }

    isWithin(other) {
        return this === other || Boolean(this.parent?.isWithin(other));
    }
}

class FlameTree {
    // `frames` come from keyedFrames.
    constructor(title, stacks, frames, withLibrary) {
        this.frames = frames;
        this.root = new FlameNode({name: title, label: title});
        this.stacks = stacks.map(stack => this.add(stack, withLibrary));
    }

    add(stack, withLibrary) {
        const path = stack.frames.map(index => this.frames[index])
            .filter(frame => withLibrary || !frame.library).reverse();
        const marks = [stack.mode, stack.at && `at ${stack.at}`].filter(Boolean).join(", ");
        if (stack.cut || path.length === 0)
            path.unshift(flameMarker(path.length ? "(cut)" : "(no stack)"));
        if (marks)
            path.push(flameMarker(`(${marks})`));
        let leaf = this.root;
        leaf.charge(stack, leaf.frame);
        for (const frame of path) {
            leaf = leaf.child(frame);
            leaf.charge(stack, frame);
        }
        return {path, leaf, waitNs: stack.wait_ns, estimated: Boolean(stack.estimated)};
    }

    // Follows a node's `path` as far as this tree has it. The path may come from a tree of other
    // stacks, or from one in which the standard library's frames were shown or hidden.
    follow(path) {
        let node = this.root;
        for (const key of path) {
            const [next] = heaviestFirst(node.callees(key));
            const isOwnFunction = this.frames[key] && !this.frames[key].library;
            if (!next && isOwnFunction)
                return {node, found: false};
            node = next ?? node;
        }
        return {node, found: true};
    }

    // Returns a function's waiting by line, over all its callers. A line that recurs in a stack is
    // counted once.
    linesOf(key) {
        const lines = new Map();
        for (const {path, waitNs} of this.stacks)
            for (const line of new Set(path.filter(frame => frame.key === key).map(at => at.line)))
                addWaiting(lines, line, waitNs);
        return lines;
    }

    // Returns the nodes whose name or location contains `text`, and the stacks that pass through
    // them.
    search(text) {
        const wanted = text.toLowerCase(), nodes = new Set();
        const has = ({name, label, place = ""}) =>
            [name, label, place].some(part => part.toLowerCase().includes(wanted));
        const frames = new Set(this.frames.filter(has));
        const stacks = this.stacks.filter(({path, leaf}) => {
            let matches = false;
            for (let node = leaf; node.parent; node = node.parent) {
                const frame = path[node.depth - 1];
                if (frame.isMarker ? has(frame) : frames.has(frame)) {
                    nodes.add(node);
                    matches = true;
                }
            }
            return matches;
        });
        return {nodes, stacks, inLibrary: [...frames].some(frame => frame.library)};
    }
}
