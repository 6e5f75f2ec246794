// Makes a thread wait for a mutex, and measures the wait, so that a test need not assume an idle
// machine.
#pragma once

#include <pthread.h>

// The true time lies between these. They are close unless a thread was kept off its CPU.
struct span {
    long long least_ns, most_ns;
};

struct staged_wait {
    pthread_mutex_t *mutex;
    pthread_t waiter;
    struct span span;
};

long long now_ns(void);

// The caller holds `mutex`. Returns once a new thread, "waiter", has been stuck on it for `ms`.
void stage_wait(struct staged_wait *wait, pthread_mutex_t *mutex, int ms);

// Joins the waiter and adds its wait to `total`. The caller must have unlocked the mutex.
void finish_wait(struct staged_wait *wait, struct span *total);

// Locks, stages a wait and unlocks, that many times.
struct span make_waits(pthread_mutex_t *mutex, int times, int ms);

// Contends for another mutex, so that the recorder's start falls in no measured wait.
void warm_up(void);

// Prints the line "NAME LEAST MOST".
void print_span(const char *name, struct span span);

// One behaviour of a subject, which its command line chooses by name.
struct scene {
    const char *name;
    void (*play)(void);
};

// `scenes` ends with a NULL name. An unknown name ends the program.
const struct scene *find_scene(const struct scene *scenes, const char *name);
