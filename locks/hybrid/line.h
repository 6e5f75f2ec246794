/* What hybrid's waiters tell each other, in the mutex's `word`. */
#pragma once

#include "locks/lock.h"
#include "locks/platform/epoch.h"

enum { STAMP_SHIFT = 16, FIRST_STAMP_BITS = 13, CALL_STAMP_BITS = 8, LINE_EPOCH_BITS = 9 };

union line {
    uint64_t bits;
    struct {
        uint64_t sleepers : 23;    /* on `holder`; never too few, or one is not woken */
        uint64_t first_asleep : 1; /* a hint that saves a system call */
        uint64_t spinners : 3;
        uint64_t doubt : 3; /* each halves the time spent spinning */
        uint64_t busy : 1;  /* it was last seen passing faster without a second thread */
        uint64_t full : 1;  /* it passes more slowly, yet the last spinner kept finding it held */

        /* The lobby sleeps on this half, which seldom changes. */
        uint64_t lobby : 1;  /* someone may be asleep there */
        uint64_t called : 1; /* one has been woken from there, and is on the way */
        uint64_t called_at : CALL_STAMP_BITS;
        uint64_t first_since : FIRST_STAMP_BITS; /* when the first in line became that */
        uint64_t epoch : LINE_EPOCH_BITS;        /* the rest is void after a fork */
    };
};

static inline _Atomic uint32_t *lobby_word(struct lock_state *state)
{
    _Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the high half comes second");
    return (_Atomic uint32_t *)&state->word + 1;
}

static inline uint64_t stamp_at(uint64_t now)
{
    return now >> STAMP_SHIFT;
}

/* A stamp wraps round, which now and then delays the answer by a millisecond. */
static inline bool is_overdue(uint64_t stamp, unsigned bits, uint64_t now)
{
    return (stamp_at(now) - stamp) % (1u << bits) >= MILLISECOND >> STAMP_SHIFT;
}

static inline union line line_from(uint64_t bits)
{
    union line line = {bits};
    uint32_t now = epoch() % (1 << LINE_EPOCH_BITS);
    return line.epoch == now ? line : (union line){.epoch = now};
}

static inline union line line_of(struct lock_state *state)
{
    return line_from(load_acquire(&state->word));
}

/* Runs `change` on a variable `line` until the result has been stored, and gives that result. */
#define UPDATE_LINE(state, change)                                                                 \
    __extension__({                                                                                \
        uint64_t seen_ = load_relaxed(&(state)->word);                                             \
        union line line;                                                                           \
        do {                                                                                       \
            line = line_from(seen_);                                                               \
            change;                                                                                \
        } while (!cas_update(&(state)->word, &seen_, line.bits));                                  \
        line;                                                                                      \
    })
