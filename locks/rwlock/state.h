/* The bytes of a read-write lock. rwlock.c says what they mean. */
#pragma once

#include "locks/platform/atomics.h"

#include <stdbool.h>
#include <stdint.h>

/* All-zero is a free lock that prefers readers. The host's bytes are not the lock's. */
struct rwlock {
    _Atomic uint64_t state;
    _Atomic uint64_t serial; /* set once, before the lock is first biased */

    /* Hints, which may lose updates. */
    _Atomic uint32_t biased_at;   /* on clock_ns, modulo 2^32 */
    _Atomic uint16_t overlaps;    /* reads since the last write that found another reader inside */
    _Atomic int8_t bias_level;    /* what bias.c has learned */
    _Atomic uint8_t failed_spins; /* what spin.c has learned */

    _Atomic uint32_t writer; /* the thread id of a writer that holds it, or zero */
    uint32_t host;

    /* More hints. */
    _Atomic uint32_t overlapper; /* the thread whose read last found another inside */
    _Atomic uint8_t revocations; /* modulo 2^8 */
    _Atomic bool restores_bias;  /* the writer that holds it will do so as it unlocks */
    _Atomic uint8_t failed_claimant_spins;

    uint32_t host_too[2];
    uint32_t kind; /* an enum rwlock_kind */
};

enum rwlock_kind {
    RWLOCK_PREFER_READERS,
    RWLOCK_PREFER_WRITERS, /* one writer hands over to the next, but readers join other readers */
    RWLOCK_STOP_READERS,   /* and a waiting writer stops new readers */
};

/* The state's flags, and then one of each of its counts. */
enum {
    RWLOCK_CLAIMED = 1,
    RWLOCK_WRITE_PHASE = 2,
    RWLOCK_WRITERS_ASLEEP = 4,
    RWLOCK_READERS_STOPPED = 8,
    RWLOCK_BIASED = 16,
    RWLOCK_SLOTTED = 32,
    RWLOCK_READERS_DEFER = 64,
    RWLOCK_WRITTEN = RWLOCK_CLAIMED | RWLOCK_WRITE_PHASE,
};

#define RWLOCK_WRITER (UINT64_C(1) << 7) /* Linux allows fewer than 2^22 threads */
#define RWLOCK_SCANNER (UINT64_C(1) << 29)
#define RWLOCK_READER (UINT64_C(1) << 36)

#define RWLOCK_WRITERS (RWLOCK_SCANNER - RWLOCK_WRITER)
#define RWLOCK_SCANNERS (RWLOCK_READER - RWLOCK_SCANNER)
#define RWLOCK_READERS (-RWLOCK_READER)
