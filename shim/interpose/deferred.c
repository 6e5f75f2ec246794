#include "shim/interpose/deferred.h"

#include "shim/interpose/kind.h"

THREAD_LOCAL pthread_mutex_t *deferred_held;
static THREAD_LOCAL pthread_mutex_t *due; /* its unlock has wake-ups to send */

static void flush(pthread_mutex_t *mutex)
{
    if (due == mutex)
        due = NULL;
    condvar_wake_deferred(mutex);
}

void deferred_note_released(pthread_mutex_t *mutex, bool foreign)
{
    if (deferred_held == mutex)
        deferred_held = NULL;
    if (due == mutex || foreign)
        flush(mutex);
}

void deferred_wake(struct condvar *condvar, int count, pthread_mutex_t *mutex)
{
    if (!mutex || deferred_held != mutex || !is_plain(kind_of(mutex)) || !is_owner(mutex)) {
        condvar_wake(condvar, count);
        return;
    }
    if (due && due != mutex)
        flush(due);
    condvar_defer(condvar, count, mutex);
    due = mutex;
    /* Another thread may unlock this one's mutex. It clears the owner and then flushes, so either
     * it finds the sleepers, or this finds the owner gone. */
    if (!is_owner(mutex))
        flush(mutex);
}
