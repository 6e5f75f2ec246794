// A condition variable and its mutex need not be of one kind: a process-shared one may wait with a
// private mutex, and a private one with a process-shared, robust or priority-inherit mutex.
#include "tests/programs/common.h"

#include <errno.h>

static pthread_mutex_t mutex;
static pthread_cond_t cond;
static bool abandoned;

static void release_when_cancelled(void *unused)
{
    (void)unused;
    CHECK(pthread_mutex_destroy(&mutex) == EBUSY);
    unlock(&mutex);
}

static void *wait_for_ever(void *unused)
{
    lock(&mutex);
    pthread_cleanup_push(release_when_cancelled, NULL);
    for (;;)
        CHECK(pthread_cond_wait(&cond, &mutex) == 0);
    pthread_cleanup_pop(0);
    return unused;
}

static void *signal_and_die(void *unused)
{
    lock(&mutex);
    abandoned = true;
    CHECK(pthread_cond_signal(&cond) == 0);
    return unused;
}

static void outlive_owner(void)
{
    int result = 0;
    abandoned = false;
    lock(&mutex);
    pthread_t owner = spawn(signal_and_die, NULL);
    while (!abandoned)
        result = pthread_cond_wait(&cond, &mutex);
    CHECK(result == EOWNERDEAD && pthread_mutex_consistent(&mutex) == 0);
    unlock(&mutex);
    join(owner);
}

static void cancel_waiter(void)
{
    pthread_t waiter = spawn_until_blocked(wait_for_ever, NULL);
    CHECK(pthread_cancel(waiter) == 0 && join(waiter) == PTHREAD_CANCELED);
}

static void try_pair(int sharing, struct mutex_kind kind)
{
    init_cond(&cond, sharing == PTHREAD_PROCESS_SHARED);
    init_mutex(&mutex, kind);
    if (kind.robust || kind.inherit || kind.type != PTHREAD_MUTEX_NORMAL)
        CHECK(pthread_cond_wait(&cond, &mutex) == EPERM);
    take_turns(&cond, &mutex);
    lock(&mutex);
    CHECK(pthread_cond_timedwait(&cond, &mutex, &(struct timespec){1, 0}) == ETIMEDOUT);
    unlock(&mutex);
    (kind.robust ? outlive_owner : cancel_waiter)();
    CHECK(pthread_cond_destroy(&cond) == 0 && pthread_mutex_destroy(&mutex) == 0);
}

int main(void)
{
    try_pair(PTHREAD_PROCESS_SHARED, (struct mutex_kind){.type = PTHREAD_MUTEX_NORMAL});
    try_pair(PTHREAD_PROCESS_SHARED, (struct mutex_kind){.type = PTHREAD_MUTEX_RECURSIVE});
    try_pair(PTHREAD_PROCESS_SHARED, (struct mutex_kind){.type = PTHREAD_MUTEX_ERRORCHECK});
    try_pair(PTHREAD_PROCESS_PRIVATE, (struct mutex_kind){.shared = true});
    try_pair(PTHREAD_PROCESS_PRIVATE, (struct mutex_kind){.robust = true});
    try_pair(PTHREAD_PROCESS_PRIVATE, (struct mutex_kind){.inherit = true});
    try_pair(PTHREAD_PROCESS_PRIVATE, (struct mutex_kind){.robust = true, .inherit = true});
}
