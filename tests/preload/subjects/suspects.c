// suspects SCENE: processes that exit while a thread waits. Only some of them are deadlocked.
#include "tests/fixtures/programs/common.h"
#include "tests/preload/subjects/counts.h"
#include "tests/preload/subjects/stage.h"

#include <errno.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>

static pthread_mutex_t disputed;
static pthread_rwlock_t table;
static sem_t semaphore;
static atomic_bool ready;

static void await_ready(void)
{
    while (!atomic_exchange(&ready, false))
        usleep(100);
}

static void *hold_for_good(void *mutex)
{
    lock(mutex);
    ready = true;
    pause();
    return NULL;
}

static void *hold_and_exit(void *mutex)
{
    lock(mutex);
    return NULL;
}

static void leave_a_waiter(void)
{
    static struct staged_wait wait;
    stage_wait(&wait, &disputed, HANG_MS);
}

static void leave_a_waiter_in_child(void)
{
    pid_t child = fork();
    if (child != 0) {
        reap(child);
        return;
    }
    warm_up();
    leave_a_waiter();
}

static void holder_lost_in_fork(void)
{
    spawn(hold_for_good, &disputed);
    await_ready();
    leave_a_waiter_in_child();
}

static void holder_forks(void)
{
    lock(&disputed);
    leave_a_waiter_in_child();
}

// Many other threads also exit with a mutex held, so the recorder keeps nothing about this holder.
static void holder_long_gone(void)
{
    static pthread_mutex_t others[200];
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        join(spawn(hold_and_exit, i == 100 ? &disputed : &others[i]));
    leave_a_waiter();
}

static void *take_over_read(void *unused)
{
    CHECK(pthread_rwlock_unlock(&table) == 0 && pthread_rwlock_rdlock(&table) == 0);
    ready = true;
    usleep(HANG_MS * 1000);
    exit(0);
    return unused;
}

// Another thread ends this thread's read and takes its own, as when a coroutine moves. This thread
// then waits to write, and is not waiting for itself.
static void read_changes_thread(void)
{
    CHECK(pthread_rwlock_rdlock(&table) == 0);
    spawn(take_over_read, NULL);
    await_ready();
    CHECK(pthread_rwlock_wrlock(&table) == 0);
}

static void *spin_again(void *argument)
{
    pthread_spinlock_t *spin = argument;
    CHECK(pthread_spin_lock(spin) == 0 && pthread_spin_trylock(spin) == EBUSY);
    CHECK(pthread_spin_unlock(spin) == 0);
    pid_t child = fork();
    if (child == 0)
        _exit(pthread_spin_lock(spin));
    reap(child);
    ready = true;
    pthread_spin_lock(spin);
    return NULL;
}

// The waiter is the last holder that this process has seen.
static void spin_lock_moves_on(void)
{
    pthread_spinlock_t *spin = map_memory(sizeof *spin, MAP_SHARED);
    CHECK(pthread_spin_init(spin, PTHREAD_PROCESS_SHARED) == 0);
    spawn(spin_again, (void *)spin);
    await_ready();
    usleep(HANG_MS * 1000);
}

static void *wait_after_a_burst(void *unused)
{
    for (int i = 0; i < 2000; i++)
        CHECK(pthread_mutex_timedlock(&disputed, &(struct timespec){0}) == ETIMEDOUT);
    ready = true;
    sem_wait(&semaphore);
    return unused;
}

// The burst of time-outs exhausts the rate limit on writing the live file.
static void semaphore_in_busy_process(void)
{
    CHECK(sem_init(&semaphore, 0, 1) == 0 && sem_wait(&semaphore) == 0);
    CHECK(sem_post(&semaphore) == 0 && sem_wait(&semaphore) == 0);
    lock(&disputed);
    spawn(wait_after_a_burst, NULL);
    await_ready();
    usleep(HANG_MS * 1000);
}

static void *wait_after_initialising(void *unused)
{
    lock(&disputed);
    CHECK(pthread_mutex_init(&disputed, NULL) == 0);
    spawn(hold_for_good, &disputed);
    await_ready();
    lock(&disputed);
    return unused;
}

// The waiter still lists its hold of the mutex that used to be there.
static void initialised_while_held(void)
{
    spawn(wait_after_initialising, NULL);
    usleep(HANG_MS * 1000);
}

int main(int argc, char **argv)
{
    static const struct scene scenes[] = {
        {"lost-in-fork", holder_lost_in_fork},
        {"holder-forks", holder_forks},
        {"long-gone", holder_long_gone},
        {"moved-read", read_changes_thread},
        {"spin", spin_lock_moves_on},
        {"semaphore", semaphore_in_busy_process},
        {"initialised", initialised_while_held},
        {0},
    };
    CHECK(argc == 2);
    find_scene(scenes, argv[1])->play();
}
