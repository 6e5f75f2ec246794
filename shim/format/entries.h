/* What one process has recorded: a sequence of entries with no pointers, which the library keeps in
 * its own memory and copies to a live file (live.h). Any change to what a reader finds here needs a
 * new LIVE_VERSION, and a reader for the old one.
 *
 * The memory is divided into blocks, and blocks into units. A block's first unit is its label. An
 * entry takes whole units within one block, and may be longer than its struct. A unit that begins
 * with zeros and is in no entry is a gap. Entries are copied one at a time by a process that may
 * die at any moment, so a reader must check every reference, and treat a bad one as none. Fields
 * marked "private" are the library's working state, and a reader ignores them.
 *
 * Version 3 added entries and fields only where version 2 had zeros, so one reader serves both.
 *
 * Durations are nanoseconds, and moments are nanoseconds on CLOCK_MONOTONIC. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { UNIT = 64, BLOCK = 64 * 1024, BLOCK_UNITS = BLOCK / UNIT, MAX_BLOCKS = 512 };
enum {
    MAX_MODULES = 512,
    MAX_DEPTH = 64,
    MAX_NUMA_NODES = 64,
    MAX_LOCK_COUNTERS = 4,
    MAX_HOLDS = 64
};

/* The number of an entry's first unit. Zero is none. */
typedef uint32_t entry_ref;
enum { PROCESS_REF = 1 };

enum entry_type {
    ENTRY_UNFINISHED,
    ENTRY_PROCESS,
    ENTRY_MODULE,
    ENTRY_STACK,
    ENTRY_LOCK,
    ENTRY_CHARGE,
    ENTRY_THREAD,
    ENTRY_LONG_WAIT,
    ENTRY_TIMELINE,
    ENTRY_HOLDS,
    ENTRY_SLEEP,
};

struct entry {
    _Alignas(8) uint8_t type;
    uint8_t units;
    _Atomic uint8_t changed; /* private, as is the next field */
    _Atomic entry_ref next_changed;
};

enum placement { PLACEMENT_UNUSED, PLACEMENT_SINGLE, PLACEMENT_MBIND, PLACEMENT_TOUCH, PLACEMENTS };

struct process_entry {
    struct entry entry;
    uint64_t run, started, started_unix_ns;
    _Atomic uint64_t seen; /* the last moment at which the process is known to have been alive */
    _Atomic uint64_t acquired, thread_ns;
    _Atomic uint64_t long_waits, long_wait_ns; /* including those that have no entry */
    uint32_t pid, cpus;
    char program[256], lock[32], wait[8], rwlock[8];
    uint8_t barge, node_count;
    _Atomic uint8_t placement, was_full, exited;
    struct {
        uint16_t number, cpus;
    } nodes[MAX_NUMA_NODES];
    struct {
        char name[24];
        _Atomic uint64_t value;
    } counters[MAX_LOCK_COUNTERS];
    uint8_t has_version_3_fields;
    char version[16]; /* the library's version; empty before 0.2.0 */
};

/* An address within a module. The high bits are the module's number, from 1, and the low
 * PLACE_SHIFT bits are the offset in the module. Zero is none. */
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

/* Two entries may have the same number, in which case they are identical. */
struct module_entry {
    struct entry entry;
    uint16_t number;
    uint8_t id_size, id[37];
    char path[]; /* ends at a zero, or with the entry */
};

struct stack_entry {
    struct entry entry;
    uint8_t depth;
    uint8_t cut;    /* outer frames are missing */
    entry_ref next; /* private */
    place frames[]; /* innermost first */
};

/* Histogram bucket 0 is under 256 ns, and each later bucket's upper limit is twice the last
 * one's. */
enum { BUCKETS = 28 };

static inline unsigned bucket_of(uint64_t ns)
{
    unsigned bucket = 63 - (unsigned)__builtin_clzll(ns >> 7 | 1);
    return bucket < BUCKETS ? bucket : BUCKETS - 1;
}

/* The first four are glibc's numbers. */
enum lock_type {
    TYPE_NORMAL,
    TYPE_RECURSIVE,
    TYPE_ERRORCHECK,
    TYPE_ADAPTIVE,
    TYPE_RWLOCK,
    TYPE_SPINLOCK,
    TYPE_SEMAPHORE,
    LOCK_TYPES,
};

enum { LOCK_ROBUST = 1, LOCK_INHERIT = 2, LOCK_PROTECT = 4, LOCK_SHARED = 8 };

/* One lock's figures, or for a read-write lock those of its writers. Its readers have an entry of
 * their own. The entry with address zero sums all the locks for which the store had no room. */
struct lock_entry { /* NOLINT(*.Padding): holders and waiters write to separate cache lines */
    struct entry entry;
    uint64_t address;
    place where;
    _Atomic entry_ref reads; /* the readers' entry */
    entry_ref lock_record;   /* in a readers' entry, the read-write lock's main entry */
    uint8_t type, attributes;
    uint8_t runs_in_glibc;            /* glibc does its waiting, so `sleeps` is not known */
    _Atomic uint8_t holds_guessed;    /* version 2 only: the start of some hold was not seen */
    _Atomic uint8_t withheld;         /* a semaphore that is not used as a lock; not reported */
    _Atomic uint8_t overlap_sampled;  /* `overlapped` is an estimate */
    _Atomic uint64_t acquired_before; /* before the first contention; not in `acquired` */
    uint8_t writer_stops_readers;
    _Atomic uint8_t unlocked_by_others;
    _Atomic uint8_t has_outside_holders; /* other processes hold it, and are not recorded here */

    _Alignas(UNIT) _Atomic uint64_t acquired;
    _Atomic uint64_t handovers, numa_handovers, overlapped, hold_ns, hold_max_ns, failed_trylocks;

    _Alignas(UNIT) _Atomic uint64_t contended;
    _Atomic uint64_t wait_ns, wait_max_ns, sleeps, timeouts;
    _Atomic uint64_t histogram[BUCKETS];
    _Atomic uint64_t free_wait_ns; /* signed, since samples may overshoot */

    /* While threads wait, these are a packed struct holder, and the moments at which that thread
     * was first and last seen to hold the lock. */
    _Atomic uint64_t holder, holder_since, holder_seen;
};

/* A holder's stack is where it took the lock, or failing that where it released it. */
enum role { ROLE_WAITER, ROLE_LOCKER, ROLE_UNLOCKER, ROLES };

/* The waiting that one stack spent on one lock, or caused as its holder. Waits for which no stack
 * was taken are in no charge. */
struct charge_entry {
    struct entry entry;
    entry_ref lock, stack;
    uint8_t role;
    _Atomic uint8_t estimated; /* `count` is a lower bound, and `wait_ns` is from samples */
    entry_ref next;            /* private */
    _Atomic uint64_t count, wait_ns;
    _Atomic uint64_t weight; /* a holder's share of the waiting that was not charged directly */
};

/* A thread that held a lock. Any field may be zero, which means unknown. */
struct holder {
    uint32_t tid;
    entry_ref stack;
    uint8_t role;
    uint8_t exited;
};

static inline uint64_t holder_pack(struct holder holder)
{
    return (uint64_t)holder.tid << 32 | holder.stack << 3 | holder.role << 1 | holder.exited;
}

static inline struct holder holder_unpack(uint64_t packed)
{
    return (struct holder){(uint32_t)(packed >> 32), (uint32_t)packed >> 3, packed >> 1 & 3,
                           packed & 1};
}

/* The entry with `tid` zero sums all the threads for which the store had no room. */
struct thread_entry {
    struct entry entry;
    uint32_t tid;
    char name[16];
    _Atomic uint64_t waits, wait_ns;
    /* The wait that is under way, unless `lock` is zero. */
    _Atomic entry_ref lock;
    entry_ref stack;
    uint64_t since;
    uint64_t holder_seen; /* version 2 only, like the next field; now in the lock entry */
    struct holder holder;
    uint8_t timed;
    entry_ref holds;
};

/* The locks that a thread held when it began to wait. The entry is stale unless its `since` equals
 * the thread entry's. */
struct holds_entry {
    struct entry entry;
    _Atomic uint64_t since;
    uint32_t count;
    struct listed_hold {
        uint64_t address;
        entry_ref stack;
        uint8_t reading;
    } holds[MAX_HOLDS];
};

/* Time since the process started is cut into slices. The first 128 are about 4 ms wide, and the
 * width doubles after each further 64, so a year takes under 1,900. */
enum { SLICE_SHIFT = 22, SLICES_TO_DOUBLE = 64, PART_SLICES = 16, MAX_PARTS = 144 };

static inline uint32_t slice_at(uint64_t elapsed_ns)
{
    uint64_t units = elapsed_ns >> SLICE_SHIFT;
    unsigned doublings = 63 - (unsigned)__builtin_clzll(units / SLICES_TO_DOUBLE | 1);
    return doublings * SLICES_TO_DOUBLE + (uint32_t)(units >> doublings);
}

static inline uint64_t slice_start(uint32_t slice)
{
    unsigned doublings = slice < SLICES_TO_DOUBLE ? 0 : slice / SLICES_TO_DOUBLE - 1;
    return (uint64_t)(slice - doublings * SLICES_TO_DOUBLE) << doublings << SLICE_SHIFT;
}

/* One "part" of a timeline: PART_SLICES consecutive slices of the waiting for one lock, by readers
 * and writers together, or for one sleep entry. `waits` counts a wait in the slice where it
 * ended. */
struct timeline_entry {
    struct entry entry;
    entry_ref lock;
    entry_ref next; /* private */
    uint32_t part;  /* its first slice, divided by PART_SLICES */
    _Atomic uint32_t waits[PART_SLICES];
    _Atomic uint64_t wait_ns[PART_SLICES];
};

enum sleep_kind { SLEEP_ON_FUTEX, SLEEP_ON_CONDITION, SLEEP_ON_SEMAPHORE, SLEEP_KINDS };

/* The sleeps from one stack on one address, or on any address if `address` is zero. They may or may
 * not be for a lock. Like a lock, a sleep entry has timeline entries, and charges for the stacks
 * that woke the sleepers. */
struct sleep_entry {
    struct entry entry;
    uint64_t address;
    place where;
    entry_ref stack;
    entry_ref next; /* private, as is the next field */
    _Atomic entry_ref timeline;
    uint8_t kind;
    _Atomic uint8_t estimated; /* some of the sleeps had no stack taken */
    uint64_t waiting;          /* the number of sleeps in progress */
    uint64_t waiting_since;    /* the sum of their start times */

    _Alignas(UNIT) _Atomic uint64_t count;
    _Atomic uint64_t wait_ns, wait_max_ns, free_wait_ns, timeouts;
    _Atomic uint64_t woken_alone;     /* sleeps ended by a call that wakes at most one thread */
    _Atomic uint64_t passed_on;       /* sleeps after which the thread itself woke that address */
    _Atomic uint64_t repeated_values; /* sleeps whose futex value suggests a held lock */
    _Atomic uint64_t histogram[BUCKETS];
};

enum { LONG_WAIT_NS = 1000000 };

/* A wait of at least LONG_WAIT_NS. These entries are reused, and one with zero `wait_ns` is
 * empty. */
struct long_wait_entry {
    struct entry entry;
    entry_ref lock, stack;
    uint64_t began;
    _Atomic uint64_t wait_ns;
    uint32_t tid;
    struct holder holder;
    uint8_t timed_out;
};

_Static_assert(sizeof(struct process_entry) <= 13 * UNIT && sizeof(struct lock_entry) == 7 * UNIT &&
                   sizeof(struct thread_entry) <= 2 * UNIT,
               "version 2's entries have room for the fields that were added");
