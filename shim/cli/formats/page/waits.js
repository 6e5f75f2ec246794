// Computes the figures of a span of time, as analyze/span.c does for `--from` and `--to`.
//
// A lock's timeline has all its waiting in time slices, but no stacks or threads. The report also
// lists single waits of 1 ms or more, which have both. The remaining, "unlisted" waiting of a span
// is divided among stacks and threads in the proportions of the whole run.

const LONG_WAIT_NS = 1e6;

const overlap = (start, end, {from, to}) => Math.max(0, Math.min(end, to) - Math.max(start, from));

// These take a wait or a slice of a timeline. A slice that is partly in the span counts in proportion.
const lengthOf = wait => wait.length_ns ?? wait.wait_ns;
const shareWithin = (wait, span) =>
    overlap(wait.began_ns, wait.began_ns + lengthOf(wait), span) / lengthOf(wait);
const timeWithin = (wait, span) => Math.round(wait.wait_ns * shareWithin(wait, span));

// Returns the timeline's slices, and the waits that the timeline does not include.
const waitingOf = mutex => [...mutex.timeline, ...mutex.waits.filter(wait => !wait.in_timeline)];

const bucketOf = ns => Math.min(LAST_BUCKET, Math.max(0, Math.floor(Math.log2(ns)) - 7));

// Returns a row's counters. `within` gives the part of a wait that is in the span. `rest` is the
// unlisted waiting, for which the lengths of the waits are not known.
function figuresOf(waits, within, rest, estimated) {
    const ended = waits.filter(wait => !wait.under_way);
    const lengths = ended.map(wait => wait.wait_ns).sort((a, b) => b - a);
    const histogram = Array(bucketOf(lengths[0] ?? 0) + 1).fill(0);
    lengths.forEach(length => histogram[bucketOf(length)]++);
    const total = sum(waits, within) + rest.ns, endedNs = sum(ended, within) + rest.ns;
    const timeouts = sum(ended, wait => wait.timed_out), number = ended.length + rest.waits;
    return {
        contended: number - timeouts, timeouts, histogram, unlisted_waits: rest.waits,
        waiting: waits.length - ended.length, waiting_ns: total - endedNs,
        total_wait_ns: total, mean_wait_ns: endedNs / (number || 1),
        ...(waits.length || !rest.waits) &&
            {longest_ns: waits.reduce((most, wait) => Math.max(most, wait.wait_ns), 0)},
        ...!rest.waits && {wait_p99_ns: lengths[Math.floor(lengths.length / 100)] ?? 0},
        estimates: estimated
            ? {contended: 1, timeouts: 1, wait_ns: 1, longest_ns: 1, wait_p99_ns: 1} : {},
    };
}

const unlistedOf = stack => stack.wait_ns - stack.listed_ns;

// Divides `ns` among the stacks in proportion to their unlisted waiting over the whole run. If they
// have little of that, it goes by their total waiting.
function sharesOf(stacks, ns) {
    const weight = sum(stacks, unlistedOf) > ns / 2 ? unlistedOf : stack => stack.wait_ns;
    const scale = ns / (sum(stacks, weight) || 1);
    return stacks.filter(stack => scale * weight(stack) >= 1).map(stack => {
        const wait_ns = Math.min(stack.wait_ns, scale * weight(stack));
        const count = Math.ceil(stack.count * wait_ns / stack.wait_ns);
        return {...stack, wait_ns, count, estimated: true};
    });
}

// Returns the lock's row for `span`. `stacks` maps each id to its stack. `dropped` says that the
// recorder dropped some long waits.
function mutexInSpan(mutex, span, stacks, dropped) {
    const waits = mutex.waits.filter(wait => timeWithin(wait, span) > 0);
    const listed = waits.filter(wait => wait.in_timeline);
    const slicedNs = sum(mutex.timeline, slice => timeWithin(slice, span));
    const listedNs = sum(listed, wait => timeWithin(wait, span));
    const within = wait =>
        timeWithin(wait, span) * (wait.in_timeline ? Math.min(1, slicedNs / listedNs) : 1);
    const rest = {
        ns: Math.max(0, slicedNs - listedNs),
        waits: Math.max(0,
            sum(mutex.timeline, slice => Math.floor(slice.waits * shareWithin(slice, span))) -
            listed.filter(wait => wait.began_ns + wait.wait_ns <= span.to).length),
    };
    const incomplete = dropped && waits.some(wait => !wait.in_timeline && !wait.under_way);
    const estimated = incomplete || mutex.timeline.some(slice => shareWithin(slice, span) % 1 > 0);
    const inMode = mode => {
        const share = mutex[`${mode}s`].wait_ns / (mutex.wait_ns || 1);
        return figuresOf(waits.filter(wait => (wait.mode || "write") === mode), within,
                         {ns: rest.ns * share, waits: Math.round(rest.waits * share)},
                         estimated || rest.waits > 0);
    };

    // Holders are charged only for the share of the waiting during which the lock was held. Waiting
    // that a wait's named holder did not cause is divided among all the holders' stacks.
    const held = Math.max(0, 1 - (mutex.free_wait_ns ?? 0) / (mutex.wait_ns || 1));
    const byOthers = wait => within(wait) * (wait.others_ns ?? 0) / wait.wait_ns;
    const caused = wait => !wait.under_way ? held * (within(wait) - byOthers(wait)) :
        overlap(Math.max(wait.began_ns, wait.holder_since_ns), wait.began_ns + wait.wait_ns, span);
    const formerNs = sum(waits, wait => wait.under_way ? within(wait) - caused(wait) : 0);
    const restNs = rest.ns > slicedNs / 100 ? rest.ns : 0;
    const unnamedNs = held * (restNs + formerNs);
    const roomNs = Math.max(0, sum(mutex.holders, unlistedOf) - unnamedNs);
    const charge = (party, wait_ns, marks) =>
        ({frames: [], ...stacks.get(party.stack), count: 1, wait_ns, estimated: incomplete, ...marks});
    const {id, name, where, type, reads} = mutex;
    return {
        wholeRunRow: mutex, id, name, where, type, waits,
        ...figuresOf(waits, within, rest, estimated),
        listed_ns: sum(waits, within) + rest.ns - restNs,
        reads: reads && inMode("read"), writes: reads && inMode("write"),
        waiters: [...waits.map(wait => charge(wait.waiter, within(wait), {mode: wait.mode})),
                  ...sharesOf(mutex.waiters, restNs)],
        holders: [...waits.map(wait => charge(wait.holder, caused(wait), {
                      ..."stack" in wait.holder && {at: wait.at},
                      estimated: incomplete || (!wait.under_way && caused(wait) < 0.99 * within(wait)),
                  })),
                  ...sharesOf(mutex.holders,
                              unnamedNs + Math.min(held * sum(waits, byOthers), roomNs))],
    };
}

// Returns each thread's figures for the span: its listed waits, plus a share of the unlisted
// waiting. The share is the one that the thread had over the whole run.
function threadsInSpan(threads, wholeRows, rows, span) {
    const tallies = new Map(threads.map(thread => [`${thread.pid} ${thread.tid}`,
        {thread, unlistedNs: thread.wait_ns, unlisted: thread.waits, ns: 0, waits: 0}]));
    for (const wait of wholeRows.flatMap(row => row.waits)) {
        const tally = tallies.get(`${wait.pid} ${wait.waiter.tid}`), ns = timeWithin(wait, span);
        if (!tally)
            continue;
        tally.unlistedNs = Math.max(0, tally.unlistedNs - wait.wait_ns);
        tally.unlisted = Math.max(0, tally.unlisted - !wait.under_way);
        tally.ns += ns;
        tally.waits += ns > 0 && !wait.under_way;
    }
    const all = [...tallies.values()], restNs = sum(rows, row => row.total_wait_ns - row.listed_ns);
    const share = restNs < 1 ? 0 : Math.min(1, restNs / sum(all, tally => tally.unlistedNs));
    return all.map(({thread, unlistedNs, unlisted, ns, waits}) => ({
        ...thread, wait_ns: ns + share * unlistedNs, waits: waits + Math.round(share * unlisted),
        estimated: share * unlistedNs > 0,
    })).filter(thread => thread.wait_ns > 0);
}

const partyName = ({name, tid}) => name ? `${name} (tid ${tid})` : tid ? `tid ${tid}` : "";
const siteVerb = at => at === "lock" ? "locked" : "unlocked";
