// Fills the page from the report that html.c wrote into it.

const report = JSON.parse(byId("report").textContent);
const ROLES = {holders: {noun: "hold", hue: 8}, waiters: {noun: "wait", hue: 180}};
const stacks = new Map(report.stacks.map(stack => [stack.id, stack]));
for (const mutex of report.mutexes) {
    mutex.waits = mutex.waits.filter(wait => wait.wait_ns >= LONG_WAIT_NS);
    mutex.timeline = mutex.timeline.map(([began_ns, length_ns, wait_ns, waits]) =>
        ({began_ns, length_ns, wait_ns, waits}));
}

const field = (title, key, show) => ({title, value: row => row[key], show});

// A span knows only of waits, so its rows lack some figures. `source` is the one it comes from.
const counter = (title, key, show, source = key) => ({
    title, value: row => row[key] ?? 0,
    show: (value, row) => key in row ? about(show(value), row.estimates[source]) : "-",
});

const COUNTERS = [
    counter("Acquired", "acquired", count),
    counter("Contended", "contended", count),
    counter("Total wait", "total_wait_ns", duration, "wait_ns"),
    counter("Mean wait", "mean_wait_ns", duration, "wait_ns"),
];

const mutexTable = new Table(byId("mutexes"), [
    {title: "Mutex", value: mutex => mutex.name + mutex.tag},
    ...COUNTERS,
    counter("p99", "wait_p99_ns", duration),
    counter("Longest", "longest_ns", duration),
    counter("Held", "hold_ns", duration),
    {title: "Waits by length", value: mutex => typicalWait(mutex.histogram),
     show: (_, mutex) => spark(mutex.histogram)},
], "Total wait", choose);

const modeTable = new Table(byId("modes"), [
    field("Mode", "mode"), ...COUNTERS, counter("Held", "hold_ns", duration),
], "Total wait");

const siteOf = party => stacks.get(party.stack)?.site ?? "";

function holderOf({holder, at}) {
    return [partyName(holder), siteOf(holder) && `${siteVerb(at)} in ${siteOf(holder)}`]
        .filter(Boolean).join(", ");
}

const waitTable = new Table(byId("waits"), [
    {title: "Mutex", value: wait => wait.mutex.name + (wait.mode && ` (${wait.mode})`)},
    field("Began", "began_ns", ns => `${(ns / 1e9).toFixed(3)} s`),
    field("Length", "wait_ns", (ns, wait) =>
        duration(ns) + (wait.under_way ? " so far" : wait.timed_out ? ", timed out" : "")),
    {title: "Thread", value: wait => partyName(wait.waiter)},
    {title: "Holder", value: holderOf},
], "Length");

const flame = new Flame(byId("flame"), report.frames);
const allTime = {from: report.from_ns, to: Math.max(report.to_ns, report.from_ns + 1)};
const timeline = new Timeline(byId("timeline"), byId("ticks"), allTime, chooseSpan);

// The report's own, or those of the chosen span.
let mutexes = report.mutexes;

const chosenMutexes = () => mutexTable.chosen ? [mutexTable.chosen] : mutexes;
const wholeOf = mutex => mutex.whole ?? mutex;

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

function showFlame() {
    const role = byId("holders").checked ? "holders" : "waiters";
    const noun = mutexes === report.mutexes ? ROLES[role].noun : "wait";
    const charged = chosenMutexes().flatMap(mutex => mutex[role]);
    flame.show(charged, {...ROLES[role], title: `all ${role}`, noun});
}

// Null is every mutex.
function choose(mutex) {
    mutexTable.mark(mutex);
    byId("chosen").textContent = mutex ? mutex.name : "All mutexes";
    byId("facts").textContent = mutex ? facts(mutex) : "Click a row to see that mutex alone.";
    byId("everything").disabled = !mutex;
    byId("modes").hidden = !mutex?.reads;
    modeTable.show(mutex?.reads ? [{mode: "read", ...mutex.reads}, {mode: "write", ...mutex.writes}]
                                : []);
    byId("histogram").replaceChildren(histogramChart(mergedHistogram(chosenMutexes())));
    timeline.show((mutex ? [wholeOf(mutex)] : report.mutexes).flatMap(waitingOf));
    waitTable.show(chosenMutexes().flatMap(each =>
        each.waits.map(wait => ({...wait, mutex: each}))));
    showFlame();
}

function showMutexes() {
    const wanted = byId("filter").value.toLowerCase();
    mutexTable.show(mutexes.filter(mutex => mutex.name.toLowerCase().includes(wanted)));
    byId("legend").hidden = !mutexes.some(mutex => Object.keys(mutex.estimates).length > 0);
}

const clock = ns => new Date(report.started_unix_ms + ns / 1e6)
    .toLocaleString("sv", {dateStyle: "short", timeStyle: "long"});

function describeSpan(span) {
    if (!span)
        return `0 s is ${clock(0)}. Drag across the chart to choose a span.`;
    const waits = sum(mutexes, mutex => mutex.waits.length);
    const what = report.long_waits_only ? counted(waits, "long wait") : "waiting";
    return `Only the ${what} from ${clock(span.from)} to ` +
           `${clock(span.to)}, as with --from ${seconds(span.from)} --to ${seconds(span.to)}.`;
}

// Null is all the time.
function chooseSpan(span) {
    const before = mutexTable.chosen && wholeOf(mutexTable.chosen);
    mutexes = !span ? report.mutexes : report.mutexes
        .map(mutex => mutexInSpan(mutex, span, stacks, Boolean(report.dropped)))
        .filter(mutex => mutex.total_wait_ns > 0);
    timeline.mark(span);
    byId("from").value = span ? seconds(span.from) : "";
    byId("to").value = span ? seconds(span.to) : "";
    byId("span").textContent = describeSpan(span);
    byId("always").disabled = !span;
    showMutexes();
    choose(mutexes.find(mutex => wholeOf(mutex) === before) ?? null);
}

function chooseTypedSpan() {
    const typed = (id, otherwise) =>
        byId(id).value === "" ? otherwise : 1e9 * byId(id).valueAsNumber;
    const span = {from: typed("from", report.from_ns), to: typed("to", report.to_ns)};
    if (span.from < span.to)
        chooseSpan(span);
    else
        byId("span").textContent = `That span is ${span.from === span.to ? "empty" : "reversed"}.`;
}

function showSummary() {
    const {processes} = report, [first] = processes;
    const who = processes.length === 1 ? `${first.program} (pid ${first.pid}) on ${first.lock}`
                                       : counted(processes.length, "process", "es");
    byId("summary").textContent =
        `${who}: ${counted(sum(processes, process => process.acquired), "acquisition")}, and ` +
        `${duration(sum(mutexes, mutex => mutex.total_wait_ns))} of waiting for ` +
        counted(mutexes.length, "mutex", "es") +
        (report.left_out ? `; ${count(report.left_out)} more left out` : "");
    byId("folded").hidden = !processes.some(process => process.folded);
    byId("share").textContent = `${report.scope} ${report.share}`;
    byId("dropped").textContent = report.dropped;
    byId("nothing").textContent = `${report.empty} ${report.unseen}`;
    byId("time").hidden = !mutexes.some(mutex => waitingOf(mutex).length > 0);
    if (report.long_waits_only)
        byId("covered").textContent = "Waits of 1 ms or more";
    for (const deadlock of report.deadlocks)
        byId("deadlocks").append(deadlockCard(deadlock, stacks, report.frames));
    byId("contention").hidden = mutexes.length === 0;
}

new Table(byId("threads"), [
    field("Thread", "name"),
    field("Pid", "pid", String),
    field("Tid", "tid", String),
    field("Waits", "waits", count),
    field("Total wait", "wait_ns", duration),
], "Total wait").show(report.threads);

new Table(byId("processes"), [
    field("Program", "program"),
    field("Pid", "pid", String),
    field("Lock", "lock"),
    field("State", "state"),
    field("Acquired", "acquired", count),
    field("Observed", "elapsed_ns", duration),
], "Acquired").show(report.processes);

byId("filter").oninput = showMutexes;
byId("everything").onclick = () => choose(null);
byId("holders").onchange = byId("waiters").onchange = showFlame;
byId("from").onchange = byId("to").onchange = chooseTypedSpan;
byId("always").onclick = () => chooseSpan(null);
showSummary();
chooseSpan(null);
