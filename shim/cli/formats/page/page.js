// Connects the controls to the state, and draws the page from the state.

const SIDES = {holders: {noun: "hold", hue: 8}, waiters: {noun: "wait", hue: 180}};

let state = readState();

// These are derived from the state. `rows` are the span's rows, and `matching` are those of them
// that pass the filter.
let span = null, rows = [], matching = [];

const field = (title, key, show) => ({key, title, value: row => row[key], show});
const estimable = show => (value, row) => about(show(value), row.estimated);
const selectLock = id => change({lock: id});

function showLock(id) {
    selectLock(id);
    byId("chosen").scrollIntoView({block: "start"});
}

const lockTable = new LockTable(byId("mutexes"), report.sorted_by, {
    onSelect: selectLock,
    onSort: ({key, reversed}) =>
        change({sort: key === report.sorted_by ? "" : key, reversed: reversed ? "1" : ""}),
    partsOf(group) {
        const parts = group.parts.filter(part => lockMatches(part, wanted()));
        return parts.length ? parts : group.parts;
    },
    empty: () => rows.length ? `No lock matches "${state.filter}"${span ? " in this span" : ""}.`
                             : "No lock was waited for in this span.",
});

const modeTable = new Table(byId("modes"), [field("Mode", "mode"), ...COUNTERS, HELD], "wait");

const siteOf = party => shortName(stacks.get(party.stack)?.site ?? "", NAME_LENGTH);

function holderOf({holder, at}) {
    return [partyName(holder), siteOf(holder) && `${siteVerb(at)} in ${siteOf(holder)}`]
        .filter(Boolean).join(", ");
}

const waitTable = new Table(byId("waits"), [
    {key: "lock", title: "Lock", value: wait => wait.lock.label + (wait.mode && ` (${wait.mode})`)},
    field("Began", "began_ns", ns => `${(ns / 1e9).toFixed(3)} s`),
    field("Length", "wait_ns", (ns, wait) =>
        duration(ns) + (wait.under_way ? " so far" : wait.timed_out ? ", timed out" : "")),
    {key: "thread", title: "Thread", value: wait => partyName(wait.waiter)},
    {key: "holder", title: "Holder", value: holderOf},
], "wait_ns");

const threadTable = new Table(byId("threads"), [
    field("Thread", "name"),
    field("Pid", "pid", String),
    field("Tid", "tid", String),
    field("Waits", "waits", estimable(count)),
    field("Total wait", "wait_ns", estimable(duration)),
], "wait_ns");

const processTable = new Table(byId("processes"), [
    field("Program", "program"),
    field("Pid", "pid", String),
    field("Lock", "lock"),
    field("State", "state"),
    field("Acquired", "acquired", (n, row) => row.sampled_only ? "-" : estimable(count)(n, row)),
    field("Observed", "elapsed_ns", duration),
], "acquired");

const otherWaitTable = new Table(byId("other-waits"), [
    {key: "site", title: "Call site", value: wait => shortName(wait.site, NAME_LENGTH) || "(no stack)"},
    field("Kind", "kind"),
    field("Waits", "count", estimable(count)),
    field("Total wait", "wait_ns", estimable(duration)),
], "wait_ns");

const flame = new Flame(byId("flame"), report.frames, () => change(flame.state));

const timeline = new Timeline(
    {area: byId("timeline"), chart: byId("chart"), scale: byId("scale"), ticks: byId("ticks"),
     key: byId("key")},
    report.mutexes, allTime,
    {onSpan: ({from, to}) => change({from: seconds(from), to: seconds(to)}), onSelect: selectLock});

function facts(mutex) {
    const fact = (key, text) => mutex[key] && about(text(mutex[key]), mutex.estimates[key]);
    const reads = Math.max(mutex.reads?.acquired ?? 0, mutex.overlapped);
    return [
        mutex.where,
        mutex.type,
        mutex.waiting && `${counted(mutex.waiting, "thread")} still waiting, ` +
                         `${duration(mutex.waiting_ns)} so far`,
        mutex.free_wait_ns && `free for ${fact("free_wait_ns", duration)} of the waiting`,
        mutex.held_at && `held by ${mutex.held_at}`,
        mutex.hold_max_ns && `longest hold ${fact("hold_max_ns", duration)}`,
        fact("overlapped", number =>
            `${counted(number, "read")} (${percent(number / reads)}) overlapped another reader`),
        fact("timeouts", number => counted(number, "time-out")),
        fact("failed_trylocks", number => counted(number, "failed trylock")),
        fact("sleeps", number => counted(number, "sleep")),
        fact("handovers", number => counted(number, "hand-over")),
        fact("numa_handovers", number => `${count(number)} between NUMA nodes`),
    ].filter(Boolean).join(" · ");
}

const clock = ns => new Date(report.started_unix_ms + ns / 1e6)
    .toLocaleString("sv", {dateStyle: "short", timeStyle: "long"});

const describeSpan = () => !span
    ? `0 s is ${clock(0)}. Drag across the chart to choose a span.`
    : `The page shows ${clock(span.from)} to ${clock(span.to)}, ` +
      `as with --from ${seconds(span.from)} --to ${seconds(span.to)}.`;

function describeKnownStacks(shown) {
    const share = sum(shown, row => row.listed_ns) / totalWait(shown);
    if (!span || shown.length === 0 || share > 0.9995)
        return "";
    return `Stacks are known for ${percent(share)} of this span's waiting, from its waits of 1 ms ` +
           "or more. The rest is divided among the stacks as it was over the whole run.";
}

function showSpan() {
    const parsed = hasTimeline ? parseSpan(state.from, state.to, allTime) : {span: null, problem: ""};
    span = parsed.span;
    rows = rowsIn(report.mutexes, span);
    timeline.choose(span);
    byId("problem").textContent = parsed.problem;
    byId("span").textContent = describeSpan() +
        (span && report.long_waits_only ? ` ${report.dropped}` : "");
    byId("always").disabled = !state.from && !state.to;
    byId("legend").hidden = !rows.some(row => Object.keys(row.estimates).length > 0);
    showSummary(rows, span, showLock);
    threadTable.show(span ? threadsInSpan(report.threads, report.mutexes, rows, span) : report.threads);
}

const wanted = () => state.filter.trim().toLowerCase();

function showTable() {
    const known = lockTable.columns.some(column => column.key === state.sort);
    const filter = wanted();
    lockTable.order = {key: known ? state.sort : report.sorted_by, reversed: Boolean(state.reversed)};
    byId("sort").value = lockTable.order.key;
    matching = filter ? rows.filter(row => lockMatches(row, filter)) : rows;
    lockTable.show(matching);
}

// A selected lock stays selected in a span in which it had no waiting.
function showDetails() {
    const lock = locksById.get(state.lock), [row] = lock ? rowsIn([lock], span) : [];
    const shown = !lock ? matching : row ? [row] : [];
    lockTable.select(state.lock);
    timeline.show(lock);
    byId("chosen").textContent =
        lock?.label ?? (wanted() ? `Locks that match "${state.filter}"` : "All locks");
    byId("full").hidden = !lock || lock.name === lock.label;
    byId("name").textContent = lock?.name ?? "";
    byId("facts").textContent = row ? facts(row)
        : lock ? "No thread waited for this lock in this span." : "Select a row to see that lock alone.";
    byId("everything").disabled = !lock;
    byId("modes").hidden = !row?.reads;
    modeTable.show(row?.reads ? [{mode: "read", ...row.reads}, {mode: "write", ...row.writes}] : []);
    byId("histogram").replaceChildren(histogramChart(mergedHistogram(shown)));
    const unlisted = sum(shown, each => each.unlisted_waits ?? 0);
    byId("unlisted").textContent = !unlisted ? "" :
        `The chart leaves out about ${counted(unlisted, "wait")} of this span, whose lengths are not ` +
        "known. Only waits of 1 ms or more are recorded with a time.";
    byId("known").textContent = describeKnownStacks(shown);
    waitTable.show(shown.flatMap(each => each.waits));

    const side = state.side === "waiters" ? "waiters" : "holders";
    byId(side).checked = true;
    flame.show(shown.flatMap(each => each[side]),
               {...SIDES[side], title: `all ${side}`, ...span && {noun: "wait"}});
}

// Draws what depends on the keys that have changed.
function draw(keys) {
    const changed = (...some) => some.some(key => keys.includes(key));
    for (const id of ["from", "to", "filter"])
        if (changed(id) && byId(id).value !== state[id])
            byId(id).value = state[id];
    if (changed("from", "to"))
        showSpan();
    if (changed("from", "to", "filter", "sort", "reversed"))
        showTable();
    if (changed("from", "to", "filter", "lock", "side"))
        showDetails();
}

function change(changes) {
    Object.assign(state, changes);
    writeState(state);
    draw(Object.keys(changes));
}

function restore() {
    state = readState();
    flame.state = state;
    if (locksById.get(state.lock)?.isPart)
        lockTable.expanded.add(state.lock.split(".")[0]);
    draw(STATE_KEYS);
}

byId("sort").append(...lockTable.columns.map(({key, title}) => new Option(title, key)));
byId("sort").onchange = () => lockTable.sortBy({key: byId("sort").value});
byId("filter").oninput = () => change({filter: byId("filter").value});
byId("everything").onclick = () => selectLock("");
byId("holders").onchange = () => change({side: ""});
byId("waiters").onchange = () => change({side: "waiters"});
byId("from").onchange = byId("to").onchange =
    () => change({from: byId("from").value, to: byId("to").value});
byId("always").onclick = () => change({from: "", to: ""});
window.onhashchange = restore;
showNotes();
otherWaitTable.show(report.other_waits.filter(wait => wait.notable));
byId("other").hidden = otherWaitTable.rows.length === 0;
processTable.show(report.processes);
restore();
