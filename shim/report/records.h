/* All that one process has recorded, in one block with no pointers. Entries are only ever added,
 * and each is filled before anything refers to it, so it can be read at any moment.
 *
 * This is also the live file. Any change to what a reader finds in it needs a new LIVE_VERSION, and
 * a reader for the old one. */
#pragma once

#include "locks/platform/atomics.h"
#include "locks/platform/cpu.h"

#include <stdbool.h>

#define LIVE_MAGIC "LSHMLIVE"
enum { LIVE_VERSION = 1 };

enum {
    MAX_MODULES = 512,
    MAX_ROWS = 1 << 15,
    MAX_BLAMES = 1 << 17,
    MAX_FRAMES = 1 << 19,
    MAX_DEPTH = 64,
    MAX_THREADS = 4096,
    MAX_LANE_SETS = 256,
    LANES = 128,
    MAX_NUMA_NODES = 64,
};

/* An address within a module: the module's number above its offset there. Zero is none. */
typedef uint64_t place;
enum { PLACE_SHIFT = 48 };

static inline uint32_t module_in(place where)
{
    return (uint32_t)(where >> PLACE_SHIFT);
}

static inline uint64_t offset_in(place where)
{
    return where & ((UINT64_C(1) << PLACE_SHIFT) - 1);
}

struct module_record {
    uint64_t start, end, bias; /* where it was loaded */
    _Atomic uint8_t present;
    uint8_t id_size, id[38];
    char path[960];
};

enum role { WAITER, HOLDER, ROLES };

struct charge {
    _Atomic uint64_t count, wait_ns;
};

/* What one stack did to one mutex in one role. */
struct blame_record {
    uint32_t row : 31, role : 1;
    uint32_t stack;        /* where in `frames` its depth stands, followed by its frames */
    _Atomic uint32_t next; /* the row's next, in the same role */
    struct charge charge;
};

/* Bucket 0 is under 256 ns, and each next one ends at twice that. */
enum { BUCKETS = 28, SHORT_BUCKETS = 5, SHORT_NS = 128 << SHORT_BUCKETS };

static inline unsigned bucket_of(uint64_t ns)
{
    unsigned bucket = 63 - (unsigned)__builtin_clzll(ns >> 7 | 1);
    return bucket < BUCKETS ? bucket : BUCKETS - 1;
}

/* In glibc's `__kind`: the type, then robust, inherit, protect and shared. */
enum { GLIBC_KIND_TYPE = 3, GLIBC_KIND_ATTRIBUTES = 0xf0, GLIBC_FIRST_ATTRIBUTE = 0x10 };

/* Who looks out for a row's `blame_tick`. Reading the ticks would double the cost of an unlock, so
 * a waiter that is awake does it instead. */
enum lookout { HOLDERS_LOOK, WAITER_LOOKS, WAITER_SAW_IT };

/* One mutex. Its counts are incomplete without those still in lanes. */
struct row {
    /* Every unlock reads this line, so it is written only round a wait or a timed hold. */
    _Alignas(CACHE_LINE) uint64_t address;
    _Atomic uint64_t owed;       /* see below */
    _Atomic uint64_t hold_began; /* zero unless this hold is being timed */
    _Atomic uint64_t blame_tick; /* no holder is unwound before this */
    _Atomic uint64_t owed_blamed;
    _Atomic uint32_t times_blamed;
    uint32_t hold_weight, hold_period;
    _Atomic uint32_t last_holder; /* the offset of a struct charge in the records */
    int32_t kind;                 /* glibc's */
    uint8_t adopted;              /* `acquired_before` is final */
    uint8_t glibcs;               /* the mutex is left to glibc */
    _Atomic uint8_t lookout;

    _Alignas(CACHE_LINE) _Atomic uint64_t contended;
    _Atomic uint64_t wait_ns, wait_max_ns, sleeps, timeouts;
    _Atomic uint64_t failed_trylocks, acquired_before, acquired, handovers, numa_handovers;
    _Atomic uint64_t hold_ns, hold_max_ns;
    place where;
    _Atomic uint32_t blames[ROLES];
    struct charge stackless[ROLES];
    _Atomic uint64_t histogram[BUCKETS];
};

/* One thread's latest counts for one row, which spare it a shared cache line on each call. A thread
 * has a set of LANES, and a row's lane in each set is its index modulo that. */
struct lane {
    _Alignas(CACHE_LINE) uint64_t address;
    uint64_t site; /* of the lock call, while the thread holds the mutex */
    uint32_t row;
    uint32_t acquired, handovers, numa_handovers;
    uint32_t hold_countdown;
    uint32_t short_ns;
    uint16_t short_waits[SHORT_BUCKETS], short_max_ns, wait_countdown;
    uint32_t unblamed; /* holds that made others wait, since this thread was last charged */
    uint32_t stack;    /* the low half of the stack pointer that goes with `site` */
};

struct thread_record {
    _Alignas(CACHE_LINE) struct charge waits;
    uint32_t tid;
    char name[16];
};

/* `owed` gives the total of all waits, finished or not, at any moment and in one load. Its low bits
 * count the waiters. Above them, in units of 16 ns and wrapping round, each waiter subtracts the
 * time when it begins and adds the time when it ends. */
enum { OWED_SHIFT = 20, OWED_UNIT_NS = 16 };

static inline uint64_t owed_at(uint64_t ns)
{
    return ns / OWED_UNIT_NS << OWED_SHIFT;
}

static inline uint64_t owed_waiters(uint64_t owed)
{
    return owed % (1 << OWED_SHIFT);
}

/* As if every waiter ended at `now`. */
static inline uint64_t owed_until(uint64_t owed, uint64_t now)
{
    return owed + owed_waiters(owed) * (owed_at(now) - 1);
}

static inline uint64_t owed_ns(uint64_t total)
{
    return (total >> OWED_SHIFT) * OWED_UNIT_NS;
}

enum { MAX_LOCK_COUNTERS = 4 };

enum placement { PLACEMENT_UNUSED, PLACEMENT_SINGLE, PLACEMENT_MBIND, PLACEMENT_TOUCH, PLACEMENTS };

struct process_record {
    uint64_t run, started_ns;
    _Atomic uint64_t seen_ns, acquired;
    uint32_t pid, cpus;
    char program[256], lock[32], wait[8];
    uint8_t barge, node_count;
    _Atomic uint8_t placement;
    struct {
        uint16_t number, cpus;
    } nodes[MAX_NUMA_NODES];
    struct {
        char name[24];
        _Atomic uint64_t value;
    } counters[MAX_LOCK_COUNTERS];
};

/* In each table, entry 0 is not handed out. Row 0 and thread 0 take those that get no room. */
struct records {
    char magic[8];
    uint32_t version;
    _Atomic uint32_t folded;
    struct process_record process;
    _Atomic uint32_t rows_used, blames_used, frames_used, threads_used, lane_sets_used;
    struct module_record modules[MAX_MODULES];
    struct thread_record threads[MAX_THREADS];
    struct lane lanes[MAX_LANE_SETS][LANES];
    struct row rows[MAX_ROWS];
    struct blame_record blames[MAX_BLAMES];
    place frames[MAX_FRAMES];
};
