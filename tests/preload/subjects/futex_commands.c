// Sleeps once with each futex command that can sleep, and prints how many the kernel accepted.
#include "shim/futex_commands.h"
#include "tests/fixtures/programs/common.h"

#include <errno.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { COMMANDS = 5, SLEEP_NS = 5000000, SECOND_NS = 1000000000 };

static int words[COMMANDS], requeue_target;

static struct timespec deadline_for(int command)
{
    struct timespec at = {0};
    if (command != FUTEX_WAIT) // whose time-out is relative
        clock_gettime(command == FUTEX_LOCK_PI ? CLOCK_REALTIME : CLOCK_MONOTONIC, &at);
    at.tv_sec += (at.tv_nsec + SLEEP_NS) / SECOND_NS;
    at.tv_nsec = (at.tv_nsec + SLEEP_NS) % SECOND_NS;
    return at;
}

static void *sleep_with_each(void *unused)
{
    const int commands[COMMANDS] = {FUTEX_WAIT, FUTEX_WAIT_BITSET, FUTEX_LOCK_PI, FUTEX_LOCK_PI2,
                                    FUTEX_WAIT_REQUEUE_PI};
    int sleeps = 0;
    for (int i = 0; i < COMMANDS; i++) {
        words[i] = getpid(); // as a priority-inherit futex that the main thread holds
        struct timespec at = deadline_for(commands[i]);
        CHECK(syscall(SYS_futex, &words[i], commands[i] | FUTEX_PRIVATE_FLAG, words[i], &at,
                      &requeue_target, FUTEX_BITSET_MATCH_ANY) == -1);
        CHECK(errno == ETIMEDOUT || errno == ENOSYS);
        sleeps += errno == ETIMEDOUT;
    }
    printf("%d\n", sleeps);
    return unused;
}

int main(void)
{
    join(spawn(sleep_with_each, NULL));
}
