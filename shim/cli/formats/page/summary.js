// The top of the page. For the whole run it has the text report's own sentences. For a span it
// states what follows from the span's sums alone: each lock's waiting, and its main holder.

const MOST_FINDINGS = 3, LEAST_SHARE = 0.01;

const isEstimate = rows => rows.some(row => row.estimates.wait_ns);
const waitOf = rows => about(duration(totalWait(rows)), isEstimate(rows));
const wholePercent = share => share < LEAST_SHARE ? percent(share) : `${Math.round(100 * share)}%`;

function holderRemark(row) {
    const callers = new Map();
    for (const stack of [...row.holders].sort((a, b) => b.wait_ns - a.wait_ns))
        if (stack.caller && stack.wait_ns > 0) {
            const caller = callers.get(stack.caller) ?? {site: stack.site, ns: 0};
            caller.ns += stack.wait_ns;
            caller.estimated ||= stack.estimated;
            callers.set(stack.caller, caller);
        }
    const [top] = [...callers.values()].sort((a, b) => b.ns - a.ns);
    if (!top)
        return [];
    const share = about(wholePercent(Math.min(1, top.ns / row.total_wait_ns)), top.estimated);
    return [{text: `The holder ${shortName(top.site, NAME_LENGTH)} caused ${share} of the waiting.`}];
}

function findingsOfSpan(rows) {
    const least = LEAST_SHARE * totalWait(rows);
    return byTotalWait(rows).slice(0, MOST_FINDINGS).filter(row => row.total_wait_ns >= least)
        .map((row, i) => {
            const {label, parts} = row.wholeRunRow, locks = counted(row.parts?.length ?? 1, "lock");
            const subject = label.startsWith("in ") ? `${parts ? locks : "The lock"} ${label}`
                                                    : label + (parts ? ` (${locks})` : "");
            return {rank: i + 1, id: row.id, title: `${subject}: ${waitOf([row])} of waiting`,
                    remarks: holderRemark(row)};
        });
}

function findingItem({rank, id = String(rank), title, remarks}, onSelect) {
    const link = element("button", {className: "link", title: locksById.get(id).name,
                                    onclick: () => onSelect(id)}, [title]);
    return element("li", {value: rank},
                   [link, element("p", {}, [remarks.map(remark => remark.text).join(" ")])]);
}

function headlineOfSpan(rows, span) {
    const when = `from ${seconds(span.from)} s to ${seconds(span.to)} s`;
    if (rows.length === 0)
        return report.long_waits_only ? `No wait of 1 ms or more was recorded ${when}.`
                                      : `No thread had to wait ${when}.`;
    const threads = (totalWait(rows) / (span.to - span.from)).toFixed(2);
    return `On average ${threads} threads were ` +
           `${report.long_waits_only ? "in a wait of 1 ms or more" : "waiting"} ${when}: ` +
           `${waitOf(rows)} in all.`;
}

function showSummary(rows, span, onSelect) {
    // A span's summary is shorter. Keep the old height, so that the timeline does not move away
    // from the pointer.
    byId("top").style.minHeight = span ? `${byId("top").offsetHeight}px` : "";
    const {processes} = report, [first] = processes;
    // Sampling cannot count acquisitions.
    const sampledOnly = processes.every(process => process.sampled_only);
    const how = sampledOnly ? ", sampled from outside"
        : processes.length > 1 ? "" : ` on ${first.lock}`;
    const who = processes.length === 1 ? `${first.program} (pid ${first.pid})`
                                       : counted(processes.length, "process", "es");
    const acquired = about(counted(sum(processes, process => process.acquired), "acquisition"),
                           processes.some(process => process.estimated));
    byId("summary").textContent =
        `${who}${how}: ${span || sampledOnly ? "" : `${acquired}, and `}` +
        `${waitOf(rows)} of waiting for ` + counted(sum(rows, row => row.parts?.length ?? 1), "lock") +
        (report.left_out ? `; ${counted(report.left_out, "more row")} left out.` : ".");
    byId("share").textContent = span ? headlineOfSpan(rows, span) : `${report.scope} ${report.share}`;
    byId("account").hidden = Boolean(span);
    byId("findings").replaceChildren(...(span ? findingsOfSpan(rows) : report.findings)
        .map(finding => findingItem(finding, onSelect)));
}

// Where the time of all the threads went. Only the whole run has these figures.
function showAccount() {
    const {account} = report;
    const parts = [
        ["running", "running", account.running_ns],
        ["runnable", "waiting for a CPU", account.runnable_ns],
        ["locks", "asleep for locks, up to", account.locks_ns],
        ["waits", "other waits", account.other_waits_ns],
        ["others", "other sleep", account.unexplained_ns],
    ].filter(([, , ns]) => ns > 0);
    for (const [className, name, ns] of parts) {
        const share = ns / account.total_ns, title = `${name} ${wholePercent(share)}`;
        byId("split").append(element("div", {className, title, style: `width: ${100 * share}%`}));
        byId("split-key").append(element("span", {className}, [title]));
    }
    byId("coverage").textContent = report.coverage;
}

// Draws the parts of the page that do not depend on the state.
function showNotes() {
    showAccount();
    byId("recorder-full").hidden = !report.processes.some(process => process.recorder_was_full);
    byId("dropped").textContent = report.dropped;
    byId("debug").textContent = report.missing_debug;
    byId("nothing").textContent = `${report.empty} ${report.unseen}`;
    byId("time").hidden = !hasTimeline;
    if (report.long_waits_only)
        byId("covered").textContent = "Waits of 1 ms or more";
    for (const deadlock of report.deadlocks)
        byId("deadlocks").append(deadlockCard(deadlock, stacks, report.frames));
    byId("contention").hidden = report.mutexes.length === 0;
}
