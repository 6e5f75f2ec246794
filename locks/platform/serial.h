/* Runs code that is not safe inside a lock call, such as jemalloc's or libunwind's: one thread at a
 * time, with signals blocked so that a garbage collector cannot stop it half-way, on a stack of its
 * own since the caller's may be tiny, and with errno kept. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct serial {
    _Atomic uint32_t state;
    bool restartable; /* its jobs can cope with one that was cut short by a fork */
    _Alignas(16) char stack[64 * 1024];
};

/* Returns false, without calling `job`, in a process that was forked while a job was running:
 * whatever that job was changing is left broken. A job must not start another on the same
 * `serial`. */
bool serial_run(struct serial *serial, void (*job)(void *), void *argument);
