/* What the threads of one run do, and on what machine. */
#pragma once

#include "locks/lock.h"
#include "tests/machine/machine.h"

enum { MAX_THREADS = 6, MUTEXES = 2 };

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
};

enum promise {
    PROMISE_NOTHING_MORE,
    PROMISE_NO_STARVATION, /* thread 0 enters, though it runs only while the mutex is held */
    PROMISE_OFFER,         /* thread 0, asleep throughout a SLOW passage, enters next */
};

struct scenario {
    const char *name;
    const char *scripts[MAX_THREADS + 1];
    unsigned bound; /* on deviations, up to which every lock is searched exhaustively */
    unsigned runs;  /* if not zero, so many random runs are made instead */
    enum promise promise;
    enum machine_waiting waiting;
    bool bare;      /* the algorithm without its adapters */
    bool barging;   /* the algorithm behind the barging adapter */
    bool no_caches; /* nodes change threads at once */
    bool signals;   /* sleeps may be interrupted */
    bool brisk;     /* a pause takes little time, so that a mutex seems heavily used */
    bool one_cpu;
    bool forked; /* the mutexes come from a parent process */
};

/* Ends with a NULL name. */
extern const struct scenario scenarios[];

bool scenario_applies(const struct scenario *scenario, const struct lock *lock);
