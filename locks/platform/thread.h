/* The calling thread. */
#pragma once

#include "locks/platform/epoch.h"

#include <pthread.h>
#include <stdbool.h>

/* The offset from the thread pointer to glibc's copy of the thread id, or zero if that is not
 * known. We keep no copy of our own, since Chromium's sandbox rewrites glibc's after a bare
 * clone. */
extern INTERNAL _Atomic intptr_t thread_id_offset;

uint32_t thread_id_find(void);

/* For a caller that has seen thread_id_offset set, which the library's constructor does. */
static inline uint32_t thread_id_known(void)
{
    return cpu_load_thread_word(load_relaxed(&thread_id_offset));
}

/* The kernel's id, as glibc's mutex would store it. Makes no system call. */
static inline uint32_t thread_id(void)
{
    return likely(load_relaxed(&thread_id_offset)) ? thread_id_known() : thread_id_find();
}

enum exit_hook { EXIT_POOLS, EXIT_REPORT, EXIT_SLOTS, EXIT_HOOKS };

/* Has `hook` run when this thread exits. Returns false if that cannot be promised, as before the
 * library's constructor or once the hooks have run. Safe inside a lock call. */
bool thread_at_exit(enum exit_hook which, void (*hook)(void));

/* glibc's own waits use these functions, which it exports but no longer declares. Unlike
 * pthread_cleanup_push, they also run the handler when a signal handler leaves the wait by
 * longjmp. */
void _pthread_cleanup_push(struct _pthread_cleanup_buffer *buffer, void (*handler)(void *),
                           void *argument);
void _pthread_cleanup_pop(struct _pthread_cleanup_buffer *buffer, int execute);
