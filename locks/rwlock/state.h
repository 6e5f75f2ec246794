/* The bytes of a read-write lock. rwlock.c says what they mean. */
#pragma once

#include "locks/platform/atomics.h"

#include <stdbool.h>
#include <stdint.h>

/* All-zero is a free lock that prefers readers. `host` is glibc's and the recorder's. */
struct rwlock {
    _Atomic uint64_t state;
    _Atomic uint64_t serial; /* set once, before the lock is first biased */

    /* Hints for bias.h, which may lose updates. */
    _Atomic uint32_t last_reader;    /* a thread id */
    _Atomic uint16_t reader_changes; /* since the last write */
    _Atomic uint8_t bias_credit;     /* how many more writes the bias may outlive */

    _Atomic uint32_t writer; /* the thread id of a writer that holds it, or zero */
    uint32_t host[5];
    uint32_t kind; /* an enum rwlock_kind */
};

enum rwlock_kind {
    RWLOCK_PREFER_READERS,
    RWLOCK_PREFER_WRITERS, /* one writer hands over to the next, but readers join other readers */
    RWLOCK_STOP_READERS,   /* the same, but a waiting writer stops new readers */
};

/* The state's flags, and then the unit and the mask of each of its counts. */
enum {
    RWLOCK_CLAIMED = 1,
    RWLOCK_WRITE_PHASE = 2,
    RWLOCK_WRITERS_ASLEEP = 4,
    RWLOCK_READERS_STOPPED = 8,
    RWLOCK_BIASED = 16,
    RWLOCK_SLOTTED = 32,
    RWLOCK_READERS_DEFER = 64,
    RWLOCK_WRITE_LOCKED = RWLOCK_CLAIMED | RWLOCK_WRITE_PHASE,
};

#define RWLOCK_WRITER (UINT64_C(1) << 7) /* Linux allows fewer than 2^22 threads */
#define RWLOCK_SCANNER (UINT64_C(1) << 29)
#define RWLOCK_READER (UINT64_C(1) << 36)

#define RWLOCK_WRITERS (RWLOCK_SCANNER - RWLOCK_WRITER)
#define RWLOCK_SCANNERS (RWLOCK_READER - RWLOCK_SCANNER)
#define RWLOCK_READERS (-RWLOCK_READER)

/* If the state has none of these bits, a reader enters just by incrementing READERS. The top bit is
 * included because the count may then be full. */
#define RWLOCK_NOT_JUST_READERS                                                                    \
    ((~RWLOCK_READERS & ~(uint64_t)(RWLOCK_BIASED | RWLOCK_SLOTTED)) | UINT64_C(1) << 63)
