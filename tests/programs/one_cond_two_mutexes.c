// Two threads wait on one condition variable, each with its own mutex. POSIX leaves that undefined,
// but glibc allows it. A broadcast under one mutex must wake the other waiter while that is held.
#include "tests/programs/waiter.h"

static pthread_mutex_t mutexes[2];
static pthread_cond_t cond;

int main(void)
{
    struct waiter first = {.cond = &cond, .mutex = &mutexes[0]};
    struct waiter second = {.cond = &cond, .mutex = &mutexes[1]};
    start_waiter(&first);
    start_waiter(&second);
    lock(second.mutex);
    first.may_go = second.may_go = true;
    CHECK(pthread_cond_broadcast(&cond) == 0);
    finish_waiter(&first);
    unlock(second.mutex);
    finish_waiter(&second);
}
