/* The default lock's fast paths, which the shim inlines. hybrid.c explains the lock. */
#pragma once

#include "locks/lock.h"

#include <sys/single_threaded.h>

/* `holder`, from the lowest bit. Zero is free. */
enum {
    HYBRID_HELD = 1 << 0,
    HYBRID_MARKED = 1 << 1,  /* someone may be asleep, so unlock must wake one */
    HYBRID_OFFERED = 1 << 2, /* free, but kept for a thread that has waited */
    HYBRID_CPU = 1 << 3,     /* from here up: the CPU on which it was taken */
};

enum { HYBRID_BELLS = 1024, HYBRID_GLANCE_TICKS = 700 };
extern INTERNAL _Atomic uint32_t hybrid_bells[HYBRID_BELLS];

/* This thread's acquisitions, of any mutex. */
extern INTERNAL THREAD_LOCAL uint32_t hybrid_acquisitions;

/* Returns 0 or ETIMEDOUT. */
int hybrid_wait(struct lock_state *state, const struct deadline *deadline);

/* Whether to try hybrid_glance for a moment before waiting the long way. */
bool hybrid_should_glance(struct lock_state *state);

/* Returns 0, so that a caller can end with a jump to it. */
int hybrid_unlock_slow(struct lock_state *state);
void hybrid_wake_late(struct lock_state *state);

/* For a thread that has unlocked and is going to sleep, so that no waiter stands aside for it. */
void hybrid_step_back(struct lock_state *state);

static inline _Atomic uint32_t *hybrid_bell(const struct lock_state *state)
{
    return &hybrid_bells[(uintptr_t)state / 8 % HYBRID_BELLS];
}

static inline uint32_t hybrid_held_here(void)
{
    return (uint32_t)cpu_recent() * HYBRID_CPU + HYBRID_HELD;
}

/* For the new holder, which alone writes `side`. */
static inline void hybrid_count_pass(struct lock_state *state)
{
    hybrid_acquisitions++;
    store_relaxed(&state->side, load_relaxed(&state->side) + 1);
}

/* For the process's only thread. */
static inline bool hybrid_enter_alone(struct lock_state *state)
{
    if (unlikely(load_relaxed(&state->holder)))
        return false;
    store_relaxed(&state->holder, HYBRID_HELD - HYBRID_CPU); /* CPU_UNKNOWN */
    compiler_fence();
    return true;
}

static inline bool hybrid_enter_shared(struct lock_state *state)
{
    if (unlikely(!cas(&state->holder, 0, hybrid_held_here())))
        return false;
    hybrid_count_pass(state);
    return true;
}

static inline bool hybrid_enter(struct lock_state *state)
{
    return __libc_single_threaded ? hybrid_enter_alone(state) : hybrid_enter_shared(state);
}

/* Takes the mutex if it is released within a moment of `began`, and gives the ticks from then to
 * the last look. The caller is no waiter to the others, so none relies on it. A full pause between
 * looks would put threads out of step. */
static inline bool hybrid_glance(struct lock_state *state, uint64_t began, uint64_t *ticks)
{
    for (*ticks = 0; *ticks < HYBRID_GLANCE_TICKS; *ticks = cpu_relax_briefly() - began)
        if (!load_relaxed(&state->holder) && hybrid_enter_shared(state))
            return true;
    return false;
}

/* An offered mutex is free, so this takes it. */
static inline bool hybrid_trylock(struct lock_state *state)
{
    for (;;) {
        uint32_t seen = load_relaxed(&state->holder);
        if (seen & HYBRID_HELD)
            return false;
        if (likely(!seen) ? hybrid_enter(state)
                          : cas(&state->holder, seen, hybrid_held_here() | (seen & HYBRID_MARKED)))
            return true;
    }
}

enum hybrid_exit {
    HYBRID_DONE,
    HYBRID_NOT_PLAIN, /* nothing was done: call hybrid_unlock_slow */
    HYBRID_RACED,     /* released, but a mark may have been wiped: call hybrid_wake_late */
};

static inline enum hybrid_exit hybrid_exit(struct lock_state *state)
{
    _Atomic uint32_t *bell = hybrid_bell(state);
    uint32_t rung = load_acquire(bell);
    if (unlikely((load_relaxed(&state->holder) & (HYBRID_HELD | HYBRID_MARKED)) != HYBRID_HELD))
        return HYBRID_NOT_PLAIN;
    store_release(&state->holder, 0);
    compiler_fence();
    return likely(load_relaxed(bell) == rung) ? HYBRID_DONE : HYBRID_RACED;
}
