// Shortens the names of locks and functions to the room that the page has for them.

// Splits a name at its brackets. Those in an operator's name or in "->" do not count as brackets.
const NAME_TOKEN = /operator(?:\(\)|<=>|<<=?|>>=?|[<>]=?)|->|[<>()]|[^<>()o-]+|./gs;

// Replaces with "…" whatever is inside `depth` or more pairs of angle brackets.
function elideTemplates(name, depth) {
    const open = [""];
    for (const token of name.match(NAME_TOKEN) ?? []) {
        if (token === "<") {
            open.push("");
        } else if (token === ">" && open.length > 1) {
            const inside = open.pop();
            open[open.length - 1] += open.length >= depth && inside ? "<…>" : `<${inside}>`;
        } else {
            open[open.length - 1] += token;
        }
    }
    return open.join("<");
}

// Parameters follow a name directly, whereas a "(file:line)" follows a space.
const elideParameters = name => name
    .replaceAll("(anonymous namespace)::", "")
    .replace(/(?<=[^\s(])\((?:[^()]|\([^()]*\))+\)(?: const\b)?/g, "(…)");

// A lambda has no name of its own, so the function around it counts as part of the last component.
const dropScope = name => name.replace(/(?<![^\s(])(?:\(\)|\(…\)|[^\s(])+?::(?![{$])/, "");

// Turns `cache.shards[3].mutex` into `…shards[3].mutex`. It leaves file names alone.
const dropMember = name =>
    name.replace(/^…?[^\s.]+\.(?=[A-Za-z_])(?!\S*(?::\d|\+0x))/, "…");

// The last component and a "(file:line)" always stay, so the result may still be too long.
function shortName(name, maxChars) {
    const steps = [3, 2, 1].map(depth => text => elideTemplates(text, depth));
    for (const step of [...steps, elideParameters, dropScope, dropMember])
        for (let shorter; name.length > maxChars && (shorter = step(name)) !== name;)
            name = shorter;
    return name;
}
