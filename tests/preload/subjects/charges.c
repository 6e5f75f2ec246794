// charges SCENE: waits whose causes are known, for the tests of who is blamed and what is kept.
#include "tests/fixtures/programs/common.h"
#include "tests/preload/subjects/counts.h"
#include "tests/preload/subjects/stage.h"

#include <errno.h>
#include <limits.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>

static pthread_mutex_t disputed;
static pthread_spinlock_t spin;
static sem_t stopped, resumed;
static atomic_bool stop;

static void stay_in_handler(int number)
{
    (void)number;
    sem_post(&stopped);
    while (sem_wait(&resumed)) // NOLINT(bugprone-signal-handler): its thread is in no sem_wait
        continue;
}

// The waiter cannot run for a while after the unlock, as if it were waiting for a CPU.
__attribute__((noinline)) static void late_waiter(void)
{
    struct staged_wait wait;
    struct span all = {0};
    signal(SIGUSR1, stay_in_handler);
    warm_up();
    lock(&disputed);
    stage_wait(&wait, &disputed, WAIT_MS);
    CHECK(pthread_kill(wait.waiter, SIGUSR1) == 0 && sem_wait(&stopped) == 0);
    long long before_unlock = now_ns();
    unlock(&disputed);
    long long after_unlock = now_ns();
    usleep(10 * WAIT_MS * 1000);
    long long resumed_at = now_ns();
    sem_post(&resumed);
    finish_wait(&wait, &all);
    print_span("free", (struct span){resumed_at - after_unlock, now_ns() - before_unlock});
}

static void *keep_locking(void *unused)
{
    while (!stop) {
        lock(&disputed);
        for (long long end = now_ns() + 1000; now_ns() < end;)
            continue;
        unlock(&disputed);
    }
    return unused;
}

static void brief_holds(void)
{
    pthread_t threads[4];
    make_waits(&disputed, 1, WAIT_MS);
    for (int i = 0; i < 4; i++)
        threads[i] = spawn(keep_locking, NULL);
    usleep(300000);
    stop = true;
    for (int i = 0; i < 4; i++)
        join(threads[i]);
}

static void *count_sleeps(void *unused)
{
    struct rusage before, after;
    getrusage(RUSAGE_THREAD, &before);
    lock(&disputed);
    getrusage(RUSAGE_THREAD, &after);
    unlock(&disputed);
    long sleeps = after.ru_nvcsw - before.ru_nvcsw;
    print_span("sleeps", (struct span){sleeps, sleeps});
    return unused;
}

static void long_sleep(void)
{
    warm_up();
    lock(&disputed);
    pthread_t waiter = spawn(count_sleeps, NULL);
    usleep(1200000);
    unlock(&disputed);
    join(waiter);
}

static void *wait_for_spin_lock(void *unused)
{
    stop = true;
    CHECK(pthread_spin_lock(&spin) == 0 && pthread_spin_unlock(&spin) == 0);
    return unused;
}

static void fail_a_try(pthread_mutex_t *mutex)
{
    lock(mutex);
    CHECK(pthread_mutex_trylock(mutex) == EBUSY);
    unlock(mutex);
}

// The mutexes are destroyed, but the spin locks are freed without a call to destroy.
static void after_many_short_lives(void)
{
    for (int i = 0; i < SHORT_LIVES; i++) {
        pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
        fail_a_try(&mutex);
        CHECK(pthread_mutex_destroy(&mutex) == 0);
    }
    fail_a_try(&disputed);
    pthread_spinlock_t *spins = calloc(SHORT_LIVES, sizeof *spins);
    for (pthread_spinlock_t *at = spins; at < spins + SHORT_LIVES; at++)
        CHECK(!pthread_spin_init(at, 0) && !pthread_spin_lock(at) && pthread_spin_trylock(at) &&
              !pthread_spin_unlock(at));
    free((void *)spins);
    CHECK(pthread_spin_init(&spin, 0) == 0 && pthread_spin_lock(&spin) == 0);
    pthread_t waiter = spawn(wait_for_spin_lock, NULL);
    while (!stop)
        usleep(100);
    usleep(10 * WAIT_MS * 1000);
    CHECK(pthread_spin_unlock(&spin) == 0);
    join(waiter);
}

static void *take(void *mutex)
{
    lock(mutex);
    return NULL;
}

static void *release(void *mutex)
{
    unlock(mutex);
    return NULL;
}

static void pause_between_holds(void)
{
    usleep(10 * WAIT_MS * 1000);
}

// Each thread unlocks what another has locked, as happens when coroutines move between threads.
static void swapped_unlocks(void)
{
    long long start = now_ns();
    lock(&disputed);
    CHECK(pthread_mutex_trylock(&disputed) == EBUSY);
    join(spawn(release, &disputed));
    long long paused = now_ns();
    pause_between_holds();
    start += now_ns() - paused;
    join(spawn(take, &disputed));
    unlock(&disputed);
    print_span("longest", (struct span){0, now_ns() - start});
}

static struct timespec soon(void)
{
    long long ns = now_ns() + WAIT_MS * 1000000LL;
    return (struct timespec){ns / 1000000000, ns % 1000000000};
}

// A child writes, and this process either gives up waiting for it or waits to the end.
static void behind_another_process(bool gives_up)
{
    pthread_rwlock_t *rwlock = map_memory(sizeof *rwlock, MAP_SHARED);
    pthread_rwlockattr_t shared;
    int ready[2], go[2];
    char byte;
    CHECK(!pthread_rwlockattr_init(&shared) && !pthread_rwlockattr_setpshared(&shared, 1) &&
          !pthread_rwlock_init(rwlock, &shared) && !pipe(ready) && !pipe(go));
    if (fork() == 0) {
        CHECK(pthread_rwlock_wrlock(rwlock) == 0 && write(ready[1], "", 1) == 1);
        CHECK(read(go[0], &byte, 1) == 1);
        pause_between_holds();
        _exit(pthread_rwlock_unlock(rwlock));
    }
    CHECK(read(ready[0], &byte, 1) == 1);
    struct timespec deadline = soon();
    CHECK(!gives_up || pthread_rwlock_clockwrlock(rwlock, CLOCK_MONOTONIC, &deadline) == ETIMEDOUT);
    CHECK(pthread_rwlock_trywrlock(rwlock) == EBUSY);
    CHECK(write(go[1], "", 1) == 1 && (!gives_up || wait(NULL) > 0));
    CHECK(pthread_rwlock_rdlock(rwlock) == 0 && pthread_rwlock_unlock(rwlock) == 0);
    CHECK(gives_up || wait(NULL) > 0);
}

static void gives_up_on_outsider(void)
{
    behind_another_process(true);
}

static void reads_after_outsider(void)
{
    behind_another_process(false);
}

static union {
    sem_t semaphore;
    pthread_rwlock_t rwlock;
} reused;

static void *read_until_exit(void *rwlock)
{
    CHECK(pthread_rwlock_rdlock(rwlock) == 0);
    print_span("reader", (struct span){gettid(), gettid()});
    CHECK(sem_post(&stopped) == 0);
    usleep(400000); // past the writer's first poll
    exit(0);
}

static void where_a_semaphore_was(void)
{
    CHECK(!sem_init(&reused.semaphore, 0, 1) && !sem_wait(&reused.semaphore) &&
          !sem_destroy(&reused.semaphore) && !pthread_rwlock_init(&reused.rwlock, NULL));
    spawn(read_until_exit, &reused.rwlock);
    CHECK(sem_wait(&stopped) == 0);
    pthread_rwlock_wrlock(&reused.rwlock);
}

static pthread_rwlock_t relayed = PTHREAD_RWLOCK_INITIALIZER;
static atomic_int reads_begun, last_read = INT_MAX;
static long long relay_ends, longest_reads[2];

// Two readers take turns, and neither leaves before the other is inside.
static void *relay(void *longest_read)
{
    long long *longest = longest_read;
    for (int turn = (int)(longest - longest_reads); turn <= last_read; turn += 2) {
        while (reads_begun < turn)
            sched_yield();
        long long start = now_ns();
        CHECK(pthread_rwlock_rdlock(&relayed) == 0);
        if (start > relay_ends && last_read == INT_MAX)
            last_read = turn + 1;
        reads_begun++;
        while (turn < last_read && reads_begun < turn + 2)
            sched_yield();
        CHECK(pthread_rwlock_unlock(&relayed) == 0);
        long long ns = now_ns() - start;
        *longest = ns > *longest ? ns : *longest;
    }
    return NULL;
}

static void overlapping_reads(void)
{
    relay_ends = now_ns() + WAIT_MS * 10000000LL;
    pthread_t readers[] = {spawn(relay, longest_reads), spawn(relay, longest_reads + 1)};
    while (!reads_begun)
        sched_yield();
    CHECK(pthread_rwlock_wrlock(&relayed) == 0 && pthread_rwlock_unlock(&relayed) == 0);
    join(readers[0]);
    join(readers[1]);
    print_span("longest", (struct span){0, longest_reads[longest_reads[1] > longest_reads[0]]});
}

int main(int argc, char **argv)
{
    static const struct scene scenes[] = {
        {"late-waiter", late_waiter},
        {"brief-holds", brief_holds},
        {"long-sleep", long_sleep},
        {"short-lives", after_many_short_lives},
        {"swapped-unlocks", swapped_unlocks},
        {"overlapping-reads", overlapping_reads},
        {"gives-up", gives_up_on_outsider},
        {"reads-after", reads_after_outsider},
        {"reused-address", where_a_semaphore_was},
        {0},
    };
    CHECK(argc == 2 && sem_init(&stopped, 0, 0) == 0 && sem_init(&resumed, 0, 0) == 0);
    find_scene(scenes, argv[1])->play();
}
