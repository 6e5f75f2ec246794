#include "shim/interpose/bridge.h"

#include "locks/platform/epoch.h"
#include "locks/platform/futex.h"
#include "shim/interpose/cond.h"
#include "shim/interpose/glibc.h"
#include "shim/interpose/mutex.h"

enum { BRIDGES = 61 };
static struct bridge {
    pthread_mutex_t mutex;
    _Atomic uint32_t epoch; /* plus one; zero until the first use */
} bridges[BRIDGES];

static struct bridge *bridge_of(const pthread_cond_t *cond)
{
    return &bridges[(uintptr_t)cond % BRIDGES];
}

/* A thread that held a bridge at a fork is gone in the child. */
static pthread_mutex_t *open_bridge(struct bridge *bridge)
{
    const uint32_t ready = epoch() + 1, resetting = ~ready;
    for (uint32_t seen; (seen = load_acquire(&bridge->epoch)) != ready;) {
        if (seen == resetting) {
            futex_sleep(&bridge->epoch, resetting, NULL);
        } else if (cas(&bridge->epoch, seen, resetting)) {
            bridge->mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
            store_release(&bridge->epoch, ready);
            futex_wake(&bridge->epoch, FUTEX_ALL);
        }
    }
    return &bridge->mutex;
}

pthread_cond_t *bridge_pass(pthread_cond_t *cond)
{
    struct bridge *bridge = bridge_of(cond);
    if (load_acquire(&bridge->epoch)) {
        GLIBC(pthread_mutex_lock)(open_bridge(bridge));
        GLIBC(pthread_mutex_unlock)(&bridge->mutex);
    }
    return cond;
}

struct bridged_wait {
    pthread_mutex_t *bridge, *mutex;
    struct caller caller;
};

static void leave_bridge(void *argument)
{
    struct bridged_wait *call = argument;
    GLIBC(pthread_mutex_unlock)(call->bridge);
    mutex_retake_after_wait(call->mutex, call->caller);
}

int bridge_wait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                const struct timespec *at, struct caller caller)
{
    struct bridged_wait call = {open_bridge(bridge_of(cond)), mutex, caller};
    GLIBC(pthread_mutex_lock)(call.bridge);
    int error = mutex_release_for_wait(mutex, caller);
    if (error) {
        GLIBC(pthread_mutex_unlock)(call.bridge);
        return error;
    }
    struct _pthread_cleanup_buffer cleanup;
    _pthread_cleanup_push(&cleanup, leave_bridge, &call);
    error = cond_wait_in_glibc(cond, call.bridge, clock, at, caller);
    _pthread_cleanup_pop(&cleanup, true);
    return error;
}
