// The report that html.c wrote into the page, and its rows for the whole run or for a span.

const NAME_LENGTH = 56;

const report = JSON.parse(byId("report").textContent);
const stacks = new Map(report.stacks.map(stack => [stack.id, stack]));
const allTime = {from: report.from_ns, to: Math.max(report.to_ns, report.from_ns + 1)};
const locksById = new Map();

// A row of a span has the row of the whole run as its `whole`.
const wholeOf = row => row.whole ?? row;

// A row's id is its rank, and a part's is as "3.1".
function prepareRows(rows, prefix) {
    const namesByLabel = new Map();
    rows.forEach((row, i) => {
        Object.assign(row, {id: `${prefix}${i + 1}`, isPart: Boolean(prefix),
                            label: shortName(row.name, NAME_LENGTH)});
        locksById.set(row.id, row);
        namesByLabel.set(row.label, (namesByLabel.get(row.label) ?? new Set()).add(row.name));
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
    for (const names of namesByLabel.values())
        if (names.size > 1)
            tellApart(rows, names);
}

// Names that differ only in what was left out get as much more room as they need.
function tellApart(rows, names) {
    let length = NAME_LENGTH, labels;
    const longest = [...names].reduce((most, name) => Math.max(most, name.length), 0);
    do {
        length = Math.ceil(1.25 * length);
        labels = new Map([...names].map(name => [name, shortName(name, length)]));
    } while (length < longest && new Set(labels.values()).size < names.size);
    for (const row of rows)
        row.label = labels.get(row.name) ?? row.label;
}

prepareRows(report.mutexes, "");
const hasTimeline = report.mutexes.some(row => waitingOf(row).length > 0);

// A null span is the whole run. Like --from and --to, this counts each lock before it groups them.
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
    const {name, kind, type, address, parts} = wholeOf(row);
    return [name, kind, type, address].some(text => text.toLowerCase().includes(filter)) ||
           Boolean(parts?.some(part => lockMatches(part, filter)));
}

const totalWait = rows => sum(rows, row => row.total_wait_ns);
const byTotalWait = rows => [...rows].sort((a, b) => b.total_wait_ns - a.total_wait_ns);
