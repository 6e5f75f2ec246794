// The report that html.c wrote into the page, and its rows for the whole run or for a span.

const NAME_LENGTH = 56;

const report = JSON.parse(byId("report").textContent);
const stacks = new Map(report.stacks.map(stack => [stack.id, stack]));
const allTime = {from: report.from_ns, to: Math.max(report.to_ns, report.from_ns + 1)};
const locksById = new Map();

// Returns the row for the whole run. A span's row links to it through `wholeRunRow`.
const wholeRunRowOf = row => row.wholeRunRow ?? row;

// A row's id is its rank. The id of a group's part has the form "3.1".
function prepareRows(rows, prefix) {
    const rowsByLabel = new Map();
    rows.forEach((row, i) => {
        Object.assign(row, {id: `${prefix}${i + 1}`, isPart: Boolean(prefix),
                            label: shortName(row.name, NAME_LENGTH)});
        locksById.set(row.id, row);
        if (!rowsByLabel.has(row.label))
            rowsByLabel.set(row.label, []);
        rowsByLabel.get(row.label).push(row);
        if (row.parts) {
            prepareRows(row.parts, `${row.id}.`);
            for (const list of ["waits", "timeline", "holders", "waiters"])
                row[list] = row.parts.flatMap(part => part[list]);
        } else {
            row.waits = row.waits.filter(wait => wait.wait_ns >= LONG_WAIT_NS);
            row.waits.forEach(wait => wait.lock = row);
            row.timeline = row.timeline.map(([began_ns, length_ns, wait_ns, waits]) =>
                ({began_ns, length_ns, wait_ns, waits}));
        }
    });
    rowsByLabel.forEach(tellApart);
}

// Lengthens the labels of rows whose different names were shortened to the same label.
function tellApart(rows) {
    const different = key => new Set(rows.map(row => row[key])).size;
    const longest = rows.reduce((most, row) => Math.max(most, row.name.length), 0);
    for (let length = NAME_LENGTH; length < longest && different("label") < different("name");) {
        length = Math.ceil(1.25 * length);
        rows.forEach(row => row.label = shortName(row.name, length));
    }
}

prepareRows(report.mutexes, "");
const hasTimeline = report.mutexes.some(row => waitingOf(row).length > 0);

// Returns the rows with their figures for `span`, where null means the whole run. As with --from
// and --to, each lock is recounted before it is grouped.
function rowsIn(rows, span) {
    if (!span)
        return rows;
    return rows.map(row => {
        const inSpan = mutexInSpan(row, span, stacks, Boolean(report.dropped));
        if (row.parts) {
            inSpan.parts = rowsIn(row.parts, span);
            inSpan.holders = inSpan.parts.flatMap(part => part.holders);
            inSpan.waiters = inSpan.parts.flatMap(part => part.waiters);
            inSpan.listed_ns = sum(inSpan.parts, part => part.listed_ns);
        }
        return inSpan;
    }).filter(row => row.total_wait_ns > 0);
}

function lockMatches(row, filter) {
    const {name, kind, type, tag, address, parts} = wholeRunRowOf(row);
    return [name, kind, type, tag, address].some(text => text.toLowerCase().includes(filter)) ||
           Boolean(parts?.some(part => lockMatches(part, filter)));
}

const totalWait = rows => sum(rows, row => row.total_wait_ns);
const byTotalWait = rows => [...rows].sort((a, b) => b.total_wait_ns - a.total_wait_ns);
