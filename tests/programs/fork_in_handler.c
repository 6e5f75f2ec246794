// A signal handler forks in the middle of a lock or unlock call, and the child returns into it.
#include "tests/programs/common.h"

#include <errno.h>
#include <signal.h>
#include <sys/time.h>

enum { FORKS = 40, PAIRS_IN_CHILD = 10 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static volatile sig_atomic_t forked;
static volatile pid_t child;

static void fork_now(int signal_number)
{
    (void)signal_number;
    child = fork(); // NOLINT(bugprone-signal-handler): no lock of libc's is held here
    forked = true;
}

static void fork_while_locking(void)
{
    forked = false;
    CHECK(setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {0, 200}}, NULL) == 0);
    while (!forked)
        lock_and_unlock(&mutex);
    if (child) {
        reap(child);
        return;
    }
    for (int i = 0; i < PAIRS_IN_CHILD; i++)
        lock_and_unlock(&mutex);
    _exit(0);
}

int main(void)
{
    // This gives the mutex a place in a report.
    lock(&mutex);
    CHECK(pthread_mutex_trylock(&mutex) == EBUSY);
    unlock(&mutex);

    CHECK(signal(SIGALRM, fork_now) != SIG_ERR);
    for (int i = 0; i < FORKS; i++)
        fork_while_locking();
}
