// What the flame graph says in words: a box's caption, its waiting by line, and a search's result.

const CAPTION_LINES = 3;

const shareOfNode = (ns, node) => percent(ns / (node.waitNs || 1));
const heaviestLines = lines => [...lines].sort(([, a], [, b]) => b - a);

// The full name tells overloads and instances of a template apart, but a lambda's is unreadable.
function functionName({name, label}, maxChars) {
    const shorter = shortName(name, maxChars);
    return /\{lambda|\$_\d/.test(label) || shorter.length > maxChars ? shortName(label, maxChars)
                                                                     : shorter;
}

function flameCaption(node, root, noun, maxChars) {
    const lines = heaviestLines(node.lines).map(([line]) => line)
        .filter(line => line !== node.frame.name);
    const more = lines.splice(CAPTION_LINES).length;
    return `${about(duration(node.waitNs), node.estimated)} (${shareOfNode(node.waitNs, root)}) ` +
           `in ${about(counted(node.count, noun), node.estimated)}: ` +
           functionName(node.frame, maxChars) + (lines.length ? ` at ${lines.join(", ")}` : "") +
           (more ? ` and ${counted(more, "more line")}` : "");
}

// Builds the table of a box's waiting by source line. The "All callers" column appears only if the
// function has other boxes too.
function flameLines(node, tree, maxChars) {
    if (node.lines.size === 0)
        return [];
    const everywhere = tree.linesOf(node.frame.key);
    const hasOthers = [...everywhere].some(([line, ns]) => ns !== node.lines.get(line));
    const isEstimate = tree.stacks.some(({path, estimated}) =>
        estimated && path.some(frame => frame.key === node.frame.key));
    const row = (tag, cells) => element("tr", {},
        cells.slice(0, hasOthers ? 4 : 3).map(cell => element(tag, {}, [cell])));
    const lines = new Set([...heaviestLines(node.lines), ...heaviestLines(everywhere)]
        .map(([line]) => line));
    const rows = [...lines].map(line => {
        const ns = node.lines.get(line) ?? 0;
        const cells = row("td", [line, ns ? about(duration(ns), node.estimated) : "-",
                                 ns ? shareOfNode(ns, node) : "-",
                                 about(duration(everywhere.get(line)), isEstimate)]);
        cells.style.setProperty("--share", shareOfNode(ns, node));
        return cells;
    });
    const fullName = element("details", {}, [element("summary", {}, ["Full name"]),
                                             element("code", {}, [node.frame.name])]);
    return [
        element("h4", {}, [`Waiting by line in ${functionName(node.frame, maxChars)}`]),
        element("table", {}, [
            element("thead", {}, [row("th", ["Line", "This box", "Share", "All callers"])]),
            element("tbody", {}, rows),
        ]),
        ...node.frame.name === node.frame.label ? [] : [fullName],
    ];
}

function searchSummary({stacks, inLibrary}, root, zoomed, withLibrary) {
    if (stacks.length === 0)
        return inLibrary && !withLibrary
            ? "No function matches. The standard library's frames are hidden."
            : "No function matches.";
    const within = node => sum(stacks, stack => stack.leaf.isWithin(node) ? stack.waitNs : 0);
    const ns = within(root), isEstimate = stacks.some(stack => stack.estimated);
    return `Matches account for ${about(duration(ns), isEstimate)}, ${shareOfNode(ns, root)} of the ` +
           "waiting" +
           (zoomed === root ? "." : ` and ${shareOfNode(within(zoomed), zoomed)} of the zoomed box.`);
}
