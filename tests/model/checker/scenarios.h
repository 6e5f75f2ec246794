/* What the threads of one run do, and on what machine. */
#pragma once

#include "locks/lock.h"
#include "tests/model/machine/machine.h"

enum { MAX_THREADS = 6, MUTEXES = 2, CONDITION = MUTEXES /* its index, after the mutexes' */ };

/* A script has a letter for each passage: a capital for the first mutex, and a small one for the
 * second. */
enum passage {
    LOCK = 'L',
    TRYLOCK = 'T', /* a lock, for a bare algorithm that has no trylock */
    ENTER = 'E',   /* `enter`, and `lock` if that fails */
    SOON = 'D',    /* with a deadline that may pass */
    FAR = 'F',     /* with a deadline that is never reached, so it has to be woken */
    SLOW = 'S',    /* holds the mutex for 2 ms */
    NESTED = 'N',  /* takes both mutexes, and releases the first one first */
    GREEDY = 'G',  /* locks again and again until thread 0 has entered */

    /* With the condition variable. */
    CONSUME = 'C',             /* waits for an item */
    PRODUCE = 'P',             /* adds one, and signals with the mutex held */
    PRODUCE_THEN_SIGNAL = 'Q', /* signals after unlocking */
    CANCELLED = 'K',           /* waits for a while, and passes on any signal */
    IMPATIENT = 'I',           /* waits with a deadline, and signals if it was signalled */
    DOWN = 'W',                /* a semaphore's wait, which trusts a single condition wait */
    UP = 'V',                  /* that semaphore's post */
    REQUEST = 'A',             /* broadcasts, and waits for the reply on the same variable */
    REPLY = 'R',
    PRODUCE_FOR_ALL = 'B', /* adds items for all, and broadcasts */
    NUDGE = 'U',           /* only signals, without the mutex */
    CLOSE = 'X', /* adds items for all, broadcasts, and frees the variable with the mutex held */
};

enum promise {
    PROMISE_NOTHING_MORE,
    PROMISE_NO_STARVATION, /* thread 0 enters, though it runs only while the mutex is held */
};

struct scenario {
    const char *name;
    const char *scripts[MAX_THREADS + 1];
    unsigned bound; /* every run with up to this many deviations is tried */
    unsigned runs;  /* if not zero, this many random runs are made instead */
    enum promise promise;
    enum machine_waiting waiting;
    bool bare;         /* the algorithm without its adapters */
    bool barging;      /* the algorithm behind the barging adapter */
    bool no_caches;    /* a freed node can go to another thread at once */
    bool signals;      /* sleeps may be interrupted */
    bool short_pauses; /* a pause takes little time, so that a mutex seems heavily used */
    bool one_cpu;
    bool untuned; /* spinning and bias are off; only the default locks have them */
    /* uses the condition variable, which is the same under every lock, so only the default lock is
     * tried */
    bool conditions;
    bool only_default;
    bool forked; /* the mutexes come from a parent process */
    bool weak;   /* C11's memory, in place of x86's; the search sets it */
    bool biased; /* for the read-write lock, as is the next */
    uint8_t rwlock_kind;
};

/* Ends with a NULL name. */
const struct scenario *scenarios_for(const struct lock *lock);

bool scenario_applies(const struct scenario *scenario, const struct lock *lock);
