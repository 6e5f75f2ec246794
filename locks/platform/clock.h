/* Time and deadlines. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

enum { MICROSECOND = 1000, MILLISECOND = 1000000, SECOND = 1000000000 };

struct deadline {
    clockid_t clock;    /* CLOCK_REALTIME or CLOCK_MONOTONIC */
    struct timespec at; /* neither part negative */
};

#define DEADLINE_NEVER ((struct deadline){CLOCK_REALTIME, {INT64_MAX, 0}})

/* `at` is NULL for no deadline. The caller must have checked its nanoseconds. */
static inline struct deadline deadline_at(clockid_t clock, const struct timespec *at)
{
    return !at ? DEADLINE_NEVER
               : (struct deadline){clock, at->tv_sec >= 0 ? *at : (struct timespec){0}};
}

static inline bool deadline_is_never(const struct deadline *deadline)
{
    return !deadline || deadline->at.tv_sec >= INT64_MAX / SECOND;
}

/* Nanoseconds on CLOCK_MONOTONIC. */
uint64_t clock_ns(void);

/* Nanoseconds on CLOCK_REALTIME. */
uint64_t clock_unix_ns(void);

/* Nanoseconds left: zero once it has passed, and UINT64_MAX for NULL or the far future. */
uint64_t deadline_left(const struct deadline *deadline);

struct deadline deadline_in(uint64_t ns);
