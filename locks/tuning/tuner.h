/* Decides whether this process spins and biases its readers. tuner.c explains how. */
#pragma once

#include "locks/platform/atomics.h"
#include "locks/platform/cpu.h"

/* With all of these off, the default locks behave as glibc's do. */
enum optimization {
    SPIN_FOR_LOCK = 1,   /* a waiter for a mutex or a read-write lock spins before it sleeps */
    SPIN_FOR_SIGNAL = 2, /* so does a waiter on a condition variable */
    BIAS_READERS = 4,    /* readers note their holds in slots of their own (rwlock/slots.h) */
    ALL_OPTIMIZATIONS = 7,
};

/* Every lock call may read these, so they have a cache line that is seldom written. */
extern INTERNAL struct tuner_switches {
    _Alignas(CACHE_LINE) _Atomic uint8_t enabled;
    _Atomic uint8_t wanted; /* those that some thread has had a use for since their last trial */
    _Atomic bool measuring; /* a trial is under way */
    _Atomic uint64_t due;   /* when the next step of a trial is due, or zero if nothing is wanted */
} tuner;

/* No lock protocol depends on the switches, so this read is hidden from the checker. */
#define TUNER_SWITCH(name) atomic_load_explicit(&tuner.name, memory_order_relaxed)

/* How many more unlocks this thread makes before it reports its count. */
extern INTERNAL THREAD_LOCAL int32_t tuner_countdown;

/* Turns exactly these optimizations on, and disables tuning. Call it before any lock is used. */
void tuner_fix(unsigned optimizations);

static inline bool tuner_allows(enum optimization optimization)
{
    return TUNER_SWITCH(enabled) & optimization;
}

void tuner_note_wanted(enum optimization optimization);

/* Like tuner_allows, but also notes that the caller could use the optimization now. The tuner tries
 * only optimizations that have been requested. */
static inline bool tuner_request(enum optimization optimization)
{
    if (unlikely(!(TUNER_SWITCH(wanted) & optimization)))
        tuner_note_wanted(optimization);
    return tuner_allows(optimization);
}

/* From these the tuner estimates how busy the CPUs are. */
enum tuner_event { TUNER_RUNNING, TUNER_FALLING_ASLEEP, TUNER_WAKING_UP };

uint64_t tuner_report(enum tuner_event event);

static inline void tuner_note(enum tuner_event event)
{
    if (unlikely(TUNER_SWITCH(measuring)))
        tuner_report(event);
}

void tuner_sample(void);

/* Unlocks are the measure of a program's progress. Call this once the lock is free. */
static inline void tuner_count_unlock(void)
{
    if (unlikely(--tuner_countdown < 0))
        tuner_sample();
}

/* Call this before the unlock that begins a condition wait, which must not count as progress. */
static inline void tuner_skip_unlock(void)
{
    tuner_countdown++;
}
