/* The report's bytes in a mutex, and the way from them to its row. */
#pragma once

#include "locks/memory/numa.h"
#include "shim/report/observer.h"

/* Each word begins with some bits of the epoch that wrote it, since a forked child reports only its
 * own work. */
struct tally {
    /* Only the holder writes it. Acquisitions until there is a row; then who held it last. */
    _Atomic uint32_t count;
    /* Zero until the first contention. Then a row's index; or, for a mutex that found no room,
     * TALLY_FOLDED and the microseconds that it has waited since. */
    _Atomic uint32_t row;
};

enum {
    TALLY_OFFSET = 32,
    TALLY_COUNT_BITS = 28,
    TALLY_COUNT_MAX = (1 << TALLY_COUNT_BITS) - 1,
    TALLY_ROW_BITS = 24,
    TALLY_FOLDED = 1 << (TALLY_ROW_BITS - 1),
};

/* A holder's name is its NUMA domain above its thread id, under a tag that no count has. */
enum { DOMAIN_SHIFT = 22, TALLY_NO_COUNT = 1 << 30 };
_Static_assert(NUMA_MAX_DOMAINS << DOMAIN_SHIFT <= 1 << TALLY_COUNT_BITS, "the tag is left whole");

static inline struct tally *tally_in(void *mutex)
{
    return (struct tally *)((char *)mutex + TALLY_OFFSET);
}

/* All of these need observer_join to have run. */

/* NULL if `word` names no row of this process, or that of a mutex which this one is a copy of. */
static inline struct row *tally_row_in(uint32_t word, const void *mutex)
{
    uint32_t index = word - observer.row_tag;
    struct records *all = load_acquire(&records);
    return index < MAX_ROWS && all && all->rows[index].address == (uintptr_t)mutex
               ? &all->rows[index]
               : NULL;
}

/* Makes the row if need be. Row 0 if there is no room, and NULL if there are no records. */
struct row *tally_row(const void *mutex, struct tally *tally);

/* For the holder of a mutex with no row. Returns a row if the count has outgrown the tally. */
struct row *tally_count(const void *mutex, struct tally *tally);

/* For the first holder after the row was made. */
void tally_adopt(struct row *row, const struct tally *tally);

/* For a holder that took the mutex before it could see the row. */
void tally_catch_up(struct row *row, const struct tally *tally);

void tally_add_folded_wait(struct tally *tally, uint64_t ns);
