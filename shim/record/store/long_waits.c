/* An entry is in one of the two tables, or belongs to the one thread that has taken it out. */
#include "shim/record/store/long_waits.h"

#include "locks/platform/clock.h"

#include <string.h>

enum { LATEST = 2048, LONGEST = 512, REF_BITS = 20 };
_Static_assert(MAX_BLOCKS *BLOCK_UNITS <= 1 << REF_BITS, "a reference fits under a length");

static struct {
    _Atomic entry_ref latest[LATEST];
    _Atomic uint64_t longest[LONGEST]; /* the wait in microseconds, above REF_BITS of reference */
} kept LARGE;

static _Atomic bool any_kept;

void long_waits_reset(void)
{
    if (swap(&any_kept, false))
        memset(&kept, 0, sizeof kept);
}

/* Puts `ref` in `longest` if its wait is long enough. Returns the entry that was evicted or
 * rejected, for reuse, or zero if a slot was empty. */
static entry_ref offer_to_longest(entry_ref ref)
{
    const struct long_wait_entry *wait = entry_at(ref);
    uint64_t offered = load_relaxed(&wait->wait_ns) / MICROSECOND << REF_BITS | ref;
    for (;;) {
        uint64_t shortest = offered;
        _Atomic uint64_t *slot = NULL;
        for (unsigned i = 0; i < LONGEST && shortest; i++) {
            uint64_t seen = load_relaxed(&kept.longest[i]);
            slot = seen < shortest ? &kept.longest[i] : slot;
            shortest = seen < shortest ? seen : shortest;
        }
        if (!slot || cas(slot, shortest, offered))
            return shortest % (1 << REF_BITS);
    }
}

void long_waits_add(const struct long_wait_entry *wait)
{
    uint64_t ns = load_relaxed(&wait->wait_ns);
    store_relaxed(&any_kept, true);
    fetch_add(&process_entry()->long_wait_ns, ns);
    _Atomic entry_ref *slot = &kept.latest[fetch_add(&process_entry()->long_waits, 1) % LATEST];
    entry_ref ref = swap(slot, 0);
    ref = ref ? offer_to_longest(ref) : 0;
    ref = ref ? ref : entry_add(ENTRY_LONG_WAIT, sizeof *wait, ns);
    if (!ref)
        return;
    struct long_wait_entry *entry = entry_at(ref);
    swap(&entry->wait_ns, 0);
    entry->lock = wait->lock;
    entry->stack = wait->stack;
    entry->began = wait->began;
    entry->tid = wait->tid;
    entry->holder = wait->holder;
    entry->timed_out = wait->timed_out;
    store_release(&entry->wait_ns, ns);
    entry_changed(ref);
    store_release(slot, ref);
}
