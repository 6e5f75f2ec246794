/* Runs the shipped locks on a simulated machine, one shared access at a time.
 *
 * Threads are fibers of the calling thread, and the scheduler is whoever calls machine_step:
 *
 *     machine_begin(&(struct machine_config){.waiting = MACHINE_WATCH, .observe = count});
 *     struct lock_state *mutex = machine_allocate(sizeof *mutex);
 *     for (unsigned i = 0; i < threads; i++)
 *         machine_spawn(body, mutex);
 *     bool finished = machine_run_randomly(max_steps);     // or a loop of your own
 *
 * Code that is built with the `machine` dependency gets the atomics of replaced/. Outside a fiber
 * they act at once and unobserved. Plain variables are never observed or buffered, and each fiber
 * has its own copy of those declared THREAD_LOCAL. The same calls give the same run. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum machine_kind {
    /* Each of these begins a step. */
    MACHINE_LOAD,
    MACHINE_STORE,
    MACHINE_UPDATE, /* a read-modify-write; `value` is the new one */
    MACHINE_FENCE,
    MACHINE_PAUSE,      /* of `value` nanoseconds, which are added to machine_now */
    MACHINE_YIELD,      /* machine_yield, or a thread's start */
    MACHINE_PARK,       /* the kernel compares the word with `value` */
    MACHINE_UNPARK,     /* also wake_one; `value` is how many */
    MACHINE_MEMBARRIER, /* restart_others */
    MACHINE_TAKE,       /* from a shared pool, not the thread's cache; `value` is the pool's name */
    MACHINE_GIVE,

    MACHINE_FAILED_UPDATE, /* what a MACHINE_UPDATE may turn out to be; `value` is the one found */
    MACHINE_FLUSH,         /* a store leaves the buffer */
    MACHINE_WAKE,          /* of the key `value` */
    MACHINE_BLOCK,         /* the thread stops being runnable */
    MACHINE_UNBLOCK,       /* it is runnable again; `value` is an enum sleep_end */
    MACHINE_HOME,          /* declare_home; `value` is the identity */
    MACHINE_KINDS,
};

struct machine_event {
    enum machine_kind kind;
    unsigned thread; /* MACHINE_NOBODY for a MACHINE_HOME outside any fiber */
    const volatile void *address;
    size_t size;
    uint64_t value;
    bool repeated;     /* inside a wait whose first poll has failed */
    bool paired;       /* the first store of store_pair_release, which a paper does not count */
    bool buffered;     /* a store that others cannot see yet */
    bool stale;        /* a load that has missed a newer store */
    const char *where; /* file:line, or NULL */
};

#define MACHINE_NOBODY (~0u)

/* What a thread does in AWAIT, await_zero and park. */
enum machine_waiting {
    MACHINE_SLEEP, /* the `park` policy: blocks until it is woken by the right key or futex */
    /* `spin` without redundant polls: polls twice, then blocks until a word that it polled is
     * written */
    MACHINE_WATCH,
    MACHINE_SPIN, /* `spin`: stays runnable and keeps polling */
};

enum machine_choice {
    MACHINE_COIN, /* random_coin: zero or not */
    MACHINE_BITS, /* random_bits */
    MACHINE_HOLD, /* whether a store waits in the empty buffer; later ones queue behind it */
};

/* All-zero is a sequentially consistent machine with one NUMA domain. */
struct machine_config {
    enum machine_waiting waiting;
    bool store_buffers;                /* as on x86 */
    bool weak_memory;                  /* or as C11 allows, for at most MACHINE_WEAK_THREADS */
    bool no_caches;                    /* every node goes back to the pool that all threads share */
    unsigned domains, cpus_per_domain; /* CPU c is in domain c / cpus_per_domain % domains */
    unsigned epoch;                    /* the number of forks that led to this process */
    uint64_t least_pause_ns;           /* lengthens short pauses, and so cuts timed spins short */
    uint64_t seed;                     /* for machine_random */
    void (*observe)(const struct machine_event *); /* called after each event; must not step */
    uint32_t (*choose)(enum machine_choice);       /* NULL leaves it to machine_random */
    /* Chooses which of the stores a load reads, where 0 is the newest. NULL as for `choose`. */
    unsigned (*choose_age)(unsigned stores);
};

enum machine_state { MACHINE_RUNNABLE, MACHINE_BLOCKED, MACHINE_FINISHED };

#define MACHINE_NEVER UINT64_MAX

struct machine_thread {
    int cpu; /* starts as the thread's number; the only field that a scheduler may change */
    enum machine_state state;
    struct machine_event next; /* how its next step begins; `value` may be unknown yet */
    unsigned buffered;         /* entries in its store buffer */
    uint64_t expires;          /* when its sleep times out, or MACHINE_NEVER */
};

enum { MACHINE_MAX_THREADS = 4096, MACHINE_WEAK_THREADS = 7 };

extern struct machine_thread machine_threads[MACHINE_MAX_THREADS];
extern unsigned machine_thread_count;
extern unsigned machine_runnable[MACHINE_MAX_THREADS], machine_runnable_count; /* in no order */
extern unsigned machine_self; /* the running thread, or MACHINE_NOBODY */

/* The clock, in nanoseconds; it starts at one second. Only pauses and machine_expire advance it. A
 * scheduler that gives each thread a time of its own sets it before a step and reads it after. */
extern uint64_t machine_now;

/* Forgets the last run, finished or not: its threads, memory and pools. Static variables that it
 * changed with atomics get their old values back. */
void machine_begin(const struct machine_config *config);

/* Zeroed, on cache lines of its own, and valid until the next machine_begin. */
void *machine_allocate(size_t size);

/* Returns the offset of `address` in the memory that machine_allocate has given out, or SIZE_MAX.
 * Unlike an address, the offset is the same in every process. Nodes and instances are in that
 * memory too. */
size_t machine_offset(const volatile void *address);

/* Returns the new thread's number, counting from zero. It has 64 KiB of stack. */
unsigned machine_spawn(void (*body)(void *), void *argument);

/* Lets a runnable thread do `next`, and run on until just before its following step. */
void machine_step(unsigned thread);

/* Makes the oldest entry of a thread's store buffer visible. */
void machine_flush(unsigned thread);

/* Ends a timed sleep, and advances the clock to its end. */
void machine_expire(unsigned thread);

/* Wakes a blocked thread spuriously, as a signal would. */
void machine_interrupt(unsigned thread);

/* Steps threads picked uniformly; when none can run, flushes, and then ends the earliest timed
 * sleep. Returns whether all have finished. */
bool machine_run_randomly(uint64_t max_steps);

/* For a thread's body: a step that does nothing, such as a critical section. */
void machine_yield(void);

/* Plain data that a lock guards. All-zero is unused. */
struct machine_data {
    uint32_t used[MACHINE_WEAK_THREADS], written[MACHINE_WEAK_THREADS];
};

/* For a thread's body. False if, under weak memory, the access races with an earlier one. */
bool machine_use_data(struct machine_data *data, bool writes);

uint32_t machine_random(void);
