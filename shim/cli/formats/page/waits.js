// The figures of a span of time, made from the long waits in it as `--from` and `--to` make them.

const LONG_WAIT_NS = 1e6;

const timeWithin = (wait, {from, to}) =>
    Math.min(wait.began_ns + wait.wait_ns, to) - Math.max(wait.began_ns, from);

const bucketOf = ns => Math.min(LAST_BUCKET, Math.max(0, Math.floor(Math.log2(ns)) - 7));

// `incomplete` says that some waits of the span may have been dropped.
function figuresOf(waits, span, incomplete) {
    const ended = waits.filter(wait => !wait.under_way), within = wait => timeWithin(wait, span);
    const lengths = ended.map(wait => wait.wait_ns).sort((a, b) => b - a);
    const histogram = Array(bucketOf(lengths[0] ?? 0) + 1).fill(0);
    lengths.forEach(length => histogram[bucketOf(length)]++);
    const total = sum(waits, within), endedNs = sum(ended, within);
    const timeouts = sum(ended, wait => wait.timed_out);
    return {
        contended: ended.length - timeouts, timeouts, histogram,
        waiting: waits.length - ended.length, waiting_ns: total - endedNs,
        total_wait_ns: total, mean_wait_ns: endedNs / (ended.length || 1),
        wait_max_ns: lengths[0] ?? 0, wait_p99_ns: lengths[Math.floor(lengths.length / 100)] ?? 0,
        estimates: incomplete
            ? {contended: 1, timeouts: 1, wait_ns: 1, wait_max_ns: 1, wait_p99_ns: 1} : {},
    };
}

// `stacks` maps each id to its stack.
function mutexInSpan(mutex, span, stacks, incomplete) {
    const waits = mutex.waits.filter(wait => timeWithin(wait, span) > 0);
    const figures = some => figuresOf(some, span, incomplete);
    const charge = (wait, party, marks) => ({
        frames: [], ...stacks.get(party.stack), ...marks,
        count: 1, wait_ns: timeWithin(wait, span), estimated: incomplete,
    });
    const {name, where, type, tag, reads} = mutex;
    return {
        whole: mutex, name, where, type, tag, waits, ...figures(waits),
        reads: reads && figures(waits.filter(wait => wait.mode === "read")),
        writes: reads && figures(waits.filter(wait => wait.mode !== "read")),
        waiters: waits.map(wait => charge(wait, wait.waiter, {mode: wait.mode})),
        holders: waits.map(wait =>
            charge(wait, wait.holder, "stack" in wait.holder && {at: wait.at})),
    };
}

const partyName = ({name, tid}) => name ? `${name} (tid ${tid})` : tid ? `tid ${tid}` : "";
const siteVerb = at => at === "lock" ? "locked" : "unlocked";
