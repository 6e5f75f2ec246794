#include "shim/record/store/entries.h"

#include "locks/platform/clock.h"
#include "locks/platform/kernel.h"

#include <string.h>
#include <sys/mman.h>

enum { ALL_UNITS = MAX_BLOCKS * BLOCK_UNITS, TIERS = 16, OPEN_TIERS = TIERS / 2 };
enum { FIRST_TIER_NS = 50 * MICROSECOND };

char *_Atomic entry_blocks[MAX_BLOCKS];
static _Atomic uint32_t used;
static _Atomic entry_ref first_changed;

static bool map_block(uint32_t index)
{
    if (load_acquire(&entry_blocks[index]))
        return true;
    char *block = kernel_map(BLOCK);
    if (block && !cas(&entry_blocks[index], NULL, block))
        KERNEL(munmap, block, BLOCK);
    return block;
}

bool entries_reset(void)
{
    for (uint32_t index = 0; index * BLOCK_UNITS < load_relaxed(&used); index++)
        if (KERNEL(madvise, entry_blocks[index], BLOCK, MADV_DONTNEED) != 0)
            memset(entry_blocks[index], 0, BLOCK);
    store_relaxed(&used, 0);
    store_relaxed(&first_changed, 0);
    return entry_add(ENTRY_PROCESS, sizeof(struct process_entry), 0) == PROCESS_REF;
}

uint32_t entries_used(void)
{
    return load_acquire(&used);
}

/* The store fills in TIERS equal steps. After the first OPEN_TIERS, each tier demands four times
 * the priority of the one before. The last is reserved for locks and modules, since one hot lock
 * could fill it with stacks. */
static bool admits(enum entry_type type, uint32_t end, uint64_t priority_ns)
{
    unsigned tier = end / (ALL_UNITS / TIERS);
    if (tier >= (type == ENTRY_LOCK || type == ENTRY_MODULE ? TIERS : TIERS - 1))
        return false;
    return tier < OPEN_TIERS || priority_ns >= (uint64_t)FIRST_TIER_NS << 2 * (tier - OPEN_TIERS);
}

entry_ref entry_add(enum entry_type type, size_t size, uint64_t priority_ns)
{
    uint32_t units = (uint32_t)((size + UNIT - 1) / UNIT), seen = load_relaxed(&used), ref;
    do {
        uint32_t offset = seen % BLOCK_UNITS;
        ref = !offset                        ? seen + 1
              : offset + units > BLOCK_UNITS ? seen - offset + BLOCK_UNITS + 1
                                             : seen;
        if (!admits(type, ref + units, priority_ns) || !map_block(ref / BLOCK_UNITS)) {
            if (seen)
                store_relaxed(&process_entry()->was_full, true);
            return 0;
        }
    } while (!cas_update(&used, &seen, ref + units));
    struct entry *entry = entry_at(ref);
    entry->units = (uint8_t)units;
    entry->type = type;
    return ref;
}

void entry_changed(entry_ref ref)
{
    struct entry *entry = entry_at(ref);
    /* This fence pairs with the swap in entries_visit_changed. Either this thread sees `changed`
     * cleared, or the visitor sees the change. */
    fence();
    if (load_relaxed(&entry->changed) || swap(&entry->changed, true))
        return;
    entry_ref next = load_relaxed(&first_changed);
    do
        store_relaxed(&entry->next_changed, next);
    while (!cas_update(&first_changed, &next, ref));
}

void entries_visit_changed(void (*visit)(entry_ref ref))
{
    for (entry_ref ref = swap(&first_changed, 0), next; ref; ref = next) {
        struct entry *entry = entry_at(ref);
        next = load_relaxed(&entry->next_changed);
        swap(&entry->changed, false);
        fence_after_update();
        visit(ref);
    }
}
