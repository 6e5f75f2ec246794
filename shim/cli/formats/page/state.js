// What the user has chosen, as strings. It lives in the URL's fragment, so that it survives Back and
// a reload, and can be sent to someone else. An empty string is the default.

const STATE_KEYS = ["from", "to", "filter", "sort", "reversed", "lock", "side",
                    "zoom", "search", "library"];

function readState() {
    const given = new URLSearchParams(location.hash.slice(1));
    return Object.fromEntries(STATE_KEYS.map(key => [key, given.get(key) ?? ""]));
}

function writeState(state) {
    const fragment = new URLSearchParams(Object.entries(state).filter(([, value]) => value));
    try {
        history.replaceState(null, "", `${location.href.split("#")[0]}#${fragment}`.replace(/#$/, ""));
    } catch {
        // A sandboxed frame, as in a mail viewer, has no URL to change. The page works without one.
    }
}

function problemWithTime(text, box) {
    if (!/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text))
        return `The ${box} of the span, "${text}", is not a number of seconds.`;
    return Number(text) < 0 ? `The ${box} of the span, ${text} s, is negative.` : "";
}

// Parses the text of the From and To boxes. The result's `span` is null for the whole run. Its
// `problem` explains any difference between the span and what was typed.
function parseSpan(fromText, toText, whole) {
    [fromText, toText] = [fromText.trim(), toText.trim()];
    const refuse = reason => ({span: null, problem: `${reason} The page shows the whole run.`});
    if (!fromText && !toText)
        return {span: null, problem: ""};
    const problem = problemWithTime(fromText || "0", "start") || problemWithTime(toText || "0", "end");
    if (problem)
        return refuse(problem);
    const from = fromText ? Math.round(1e9 * fromText) : whole.from;
    const to = toText ? Math.round(1e9 * toText) : whole.to;
    const end = `the report ends at ${seconds(whole.to)} s`;
    if (from >= whole.to)
        return refuse(`The span begins at ${fromText} s, but ${end}.`);
    if (fromText && from >= to)
        return refuse(`The span from ${fromText} s to ${toText} s is ${from > to ? "reversed" : "empty"}.`);
    if (to <= whole.from)
        return refuse(`The span ends at ${toText} s, but the report begins at ${seconds(whole.from)} s.`);
    return {span: {from: Math.max(from, whole.from), to: Math.min(to, whole.to)},
            problem: to > whole.to ? `The span cannot extend to ${toText} s, since ${end}.` : ""};
}
