// charges SCENE: waits whose causes are known, for the tests of who is blamed and what is kept.
#include "tests/preload/subjects/counts.h"
#include "tests/preload/subjects/stage.h"
#include "tests/programs/common.h"

#include <errno.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

static pthread_mutex_t disputed;
static pthread_spinlock_t spin;
static sem_t stopped, resumed;
static atomic_bool stop;

static void stay_in_handler(int number)
{
    (void)number;
    sem_post(&stopped);
    while (sem_wait(&resumed))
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

// The mutexes are destroyed, and the spin locks are only forgotten.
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

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*play)(void);
    } scenes[] = {
        {"late-waiter", late_waiter},
        {"brief-holds", brief_holds},
        {"long-sleep", long_sleep},
        {"short-lives", after_many_short_lives},
    };
    CHECK(argc == 2 && sem_init(&stopped, 0, 0) == 0 && sem_init(&resumed, 0, 0) == 0);
    size_t i = 0;
    while (strcmp(scenes[i].name, argv[1]) != 0)
        CHECK(++i < sizeof scenes / sizeof *scenes);
    scenes[i].play();
}
