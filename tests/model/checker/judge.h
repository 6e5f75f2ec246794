/* Checks the properties that every run must keep. Threads report their calls here, and the machine
 * reports their memory accesses. */
#pragma once

#include "tests/model/checker/scenarios.h"

enum fault {
    FAULT_NONE,
    FAULT_EXCLUSION,
    FAULT_ASLEEP,
    FAULT_ASLEEP_ON_FREE,
    FAULT_LIVELOCK,
    FAULT_FREED,
    FAULT_ORDER,
    FAULT_STARVED,
    FAULT_TRYLOCK_WAITED,
    FAULT_EARLY_TIMEOUT,
    FAULT_NOT_HELD,
    FAULT_NOT_FREE,
    FAULT_READER_KEPT_OUT,
    FAULT_RACE,
    FAULT_UNSIGNALLED,
    FAULTS,
};

extern const char *const fault_texts[FAULTS];

struct verdict {
    enum fault fault;         /* the first one */
    unsigned entries;         /* into either mutex */
    unsigned inside[MUTEXES]; /* a thread, or MACHINE_NOBODY */
    bool entered[MAX_THREADS + 1];
};

extern struct verdict verdict;

void judge_begin(enum order order);
void judge_require(bool kept, enum fault otherwise);
void judge_observe(const struct machine_event *event);

/* Call this when no thread can run and no store is buffered, so only a timer could change
 * anything. */
void judge_standstill(void);

/* These report what the running thread does. */
void judge_call(unsigned mutex, bool may_wait);
void judge_return(void);
void judge_enter(unsigned mutex);
void judge_leave(unsigned mutex);

/* A holder uses what the mutex guards. */
void judge_use(unsigned mutex, bool writes);

/* From now on nobody may touch these bytes. */
void judge_free(unsigned mutex, const void *start, size_t size);
