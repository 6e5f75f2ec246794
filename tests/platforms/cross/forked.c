/* A child must forget its parent's waiters, though the emulator ignores MADV_WIPEONFORK. It starts
 * no thread, which the emulator would not survive. */
#include "tests/fixtures/programs/common.h"

enum { WAITERS = 3 };

int main(void)
{
    static pthread_mutex_t mutex;
    pthread_t waiters[WAITERS];
    lock(&mutex);
    for (int i = 0; i < WAITERS; i++)
        waiters[i] = spawn_until_blocked(lock_and_unlock, &mutex);
    pid_t child = fork();
    unlock(&mutex);
    if (child == 0) {
        CHECK(pthread_mutex_trylock(&mutex) == 0);
        unlock(&mutex);
        lock_and_unlock(&mutex);
        _exit(0);
    }
    for (int i = 0; i < WAITERS; i++)
        join(waiters[i]);
    reap(child);
}
