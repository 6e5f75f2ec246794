// culprits ENDING [FILLER]: two functions hold one mutex for different shares of the waiting, and
// then the process ends in the given way. FILLER is a file to fill the disk with first.
#include "tests/fixtures/programs/common.h"
#include "tests/preload/subjects/counts.h"
#include "tests/preload/subjects/stage.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>

static pthread_mutex_t disputed;
static bool is_overtaken;

// A waiter that this thread wakes will run to its end before this thread runs again.
static void give_way_to(pthread_t waiter)
{
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    CHECK(sched_setaffinity(0, sizeof one, &one) == 0);
    CHECK(pthread_setaffinity_np(waiter, sizeof one, &one) == 0);
    CHECK(sched_setscheduler(0, SCHED_IDLE, &(struct sched_param){0}) == 0);
}

__attribute__((noinline)) static void long_holder(struct span *total)
{
    struct staged_wait wait;
    CHECK(pthread_mutex_lock(&disputed) == 0);
    stage_wait(&wait, &disputed, LONG_HOLD_MS);
    CHECK(pthread_mutex_unlock(&disputed) == 0);
    finish_wait(&wait, total);
}

// Ends by jumping to the unlock, so it is no longer on the stack there.
__attribute__((noinline)) static void tail_holder(struct staged_wait *wait, bool is_last)
{
    CHECK(pthread_mutex_lock(&disputed) == 0);
    stage_wait(wait, &disputed, SHORT_HOLD_MS);
    if (is_last && is_overtaken)
        give_way_to(wait->waiter);
    pthread_mutex_unlock(&disputed);
}

static void dispute(void)
{
    struct span by_long = {0}, by_tail = {0};
    for (int i = 0; i < SHORT_HOLDS; i++) {
        struct staged_wait wait;
        tail_holder(&wait, i == SHORT_HOLDS - 1);
        finish_wait(&wait, &by_tail);
        if (i < LONG_HOLDS)
            long_holder(&by_long);
    }
    print_span("long_holder", by_long);
    print_span("tail_holder", by_tail);
}

static void fill_disk(const char *path)
{
    static char block[1 << 16];
    int fd = open(path, O_WRONLY | O_CREAT, 0600);
    while (write(fd, block, sizeof block) > 0)
        continue;
    CHECK(errno == ENOSPC);
}

static void crash(void)
{
    CHECK(prctl(PR_SET_DUMPABLE, 0) == 0);
    *(volatile char *)mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) = 1;
}

static void keep_running(void)
{
    CHECK(creat("ready", 0600) >= 0);
    pause();
}

int main(int argc, char **argv)
{
    CHECK(argc > 1);
    warm_up();
    if (argc > 2)
        fill_disk(argv[2]);
    is_overtaken = strcmp(argv[1], "kill-overtaken") == 0;
    dispute();
    if (is_overtaken || strcmp(argv[1], "kill") == 0)
        raise(SIGKILL);
    if (strcmp(argv[1], "crash") == 0)
        crash();
    if (strcmp(argv[1], "_exit") == 0)
        _exit(0);
    if (strcmp(argv[1], "exec") == 0)
        execlp("true", "true", NULL);
    if (strcmp(argv[1], "running") == 0)
        keep_running();
    CHECK(strcmp(argv[1], "exit") == 0);
}
