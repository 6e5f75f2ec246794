/* The layout of a live file of version 1, which lockshim 0.1.0 wrote. It must never change, so it
 * shares nothing with entries.h. */
#pragma once

#include <stdint.h>

enum { LINE = 64 };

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
    uint8_t present;
    uint8_t id_size, id[38];
    char path[960];
};

enum role { WAITER, HOLDER, ROLES };

struct charge {
    uint64_t count, wait_ns;
};

/* The waiting that one stack spent on one mutex, or caused as its holder. */
struct blame_record {
    uint32_t row : 31, role : 1;
    uint32_t stack; /* an index into `frames`, which has the depth and then the frames */
    uint32_t next;  /* the next record with the same row and role */
    struct charge charge;
};

enum { BUCKETS = 28, SHORT_BUCKETS = 5 };

/* In glibc's `__kind`: the type, then robust, inherit, protect and shared. */
enum { GLIBC_KIND_TYPE = 3, GLIBC_FIRST_ATTRIBUTE = 0x10 };

/* One mutex. Its counts are incomplete without those still in lanes. */
struct row {
    _Alignas(LINE) uint64_t address;
    uint64_t owed; /* see below */
    uint8_t unread[40];
    int32_t kind; /* glibc's */
    uint8_t adopted;
    uint8_t runs_in_glibc; /* the mutex is left to glibc */

    _Alignas(LINE) uint64_t contended;
    uint64_t wait_ns, wait_max_ns, sleeps, timeouts;
    uint64_t failed_trylocks, acquired_before, acquired, handovers, numa_handovers;
    uint64_t hold_ns, hold_max_ns;
    place where;
    uint32_t blames[ROLES];
    struct charge stackless[ROLES];
    uint64_t histogram[BUCKETS];
};

/* One thread's latest counts for one row. A row's lane in each set is its index modulo LANES. */
struct lane {
    _Alignas(LINE) uint64_t address;
    uint64_t site; /* of the lock call, while the thread holds the mutex */
    uint32_t row;
    uint32_t acquired, handovers, numa_handovers;
    uint32_t hold_countdown;
    uint32_t short_ns;
    uint16_t short_waits[SHORT_BUCKETS], short_max_ns;
};

struct thread_record {
    _Alignas(LINE) struct charge waits;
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
    uint64_t seen_ns, acquired;
    uint32_t pid, cpus;
    char program[256], lock[32], wait[8];
    uint8_t barge, node_count;
    uint8_t placement;
    struct {
        uint16_t number, cpus;
    } nodes[MAX_NUMA_NODES];
    struct {
        char name[24];
        uint64_t value;
    } counters[MAX_LOCK_COUNTERS];
};

/* Entry 0 of each table is reserved. Row 0 and thread 0 sum those that did not fit in their
 * tables. */
struct records {
    char magic[8];
    uint32_t version;
    uint32_t was_full;
    struct process_record process;
    uint32_t rows_used, blames_used, frames_used, threads_used, lane_sets_used;
    struct module_record modules[MAX_MODULES];
    struct thread_record threads[MAX_THREADS];
    struct lane lanes[MAX_LANE_SETS][LANES];
    struct row rows[MAX_ROWS];
    struct blame_record blames[MAX_BLAMES];
    place frames[MAX_FRAMES];
};
