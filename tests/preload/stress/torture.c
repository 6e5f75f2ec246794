// torture SEED MILLISECONDS: everything at once. Threads lock, trylock, time out, wait on
// conditions and free mutexes, while they are signalled, cancelled and replaced, and the process
// forks. Prints the operations done, and the resident KiB after a tenth of the time and at the end.
#include "tests/fixtures/programs/common.h"
#include "tests/preload/stress/random.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

// More threads than the fixed-size locks have seats.
enum { THREADS = 20, ROOMS = MUTEX_TYPES };

// Its mutex is unmapped by whichever user comes last.
struct parcel {
    pthread_mutex_t mutex;
    int users;
};

static struct room {
    pthread_mutex_t mutex;
    pthread_cond_t cond;
    volatile int inside;
    struct parcel *parcel; // awaiting its second user
} rooms[ROOMS];

static atomic_ulong operations;
static _Thread_local pthread_mutex_t handler_mutex;

static void come_in(struct room *room)
{
    CHECK(room->inside++ == 0);
}

static void go_out(struct room *room)
{
    CHECK(--room->inside == 0);
}

static struct timespec soon(uint64_t *seed)
{
    struct timespec at = from_now(0);
    at.tv_nsec += below(seed, 300000);
    at.tv_sec += at.tv_nsec / 1000000000;
    at.tv_nsec %= 1000000000;
    return at;
}

static bool take(struct room *room, uint64_t *seed)
{
    unsigned how = below(seed, 4);
    struct timespec at = how == 1 ? soon(seed) : (struct timespec){0};
    int error = how == 0   ? pthread_mutex_trylock(&room->mutex)
                : how == 1 ? pthread_mutex_timedlock(&room->mutex, &at)
                           : pthread_mutex_lock(&room->mutex);
    CHECK(!error || error == (how == 0 ? EBUSY : how == 1 ? ETIMEDOUT : 0));
    if (!error)
        come_in(room);
    return !error;
}

static void leave(struct room *room)
{
    go_out(room);
    unlock(&room->mutex);
}

static void when_cancelled(void *room)
{
    come_in(room);
    leave(room);
}

// The only place where a thread can be cancelled.
static void wait_a_while(struct room *room, uint64_t *seed)
{
    struct timespec at = soon(seed);
    go_out(room);
    pthread_cleanup_push(when_cancelled, room);
    pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, NULL);
    int error = below(seed, 4) ? pthread_cond_timedwait(&room->cond, &room->mutex, &at)
                               : pthread_cond_wait(&room->cond, &room->mutex);
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    CHECK(!error || error == ETIMEDOUT);
    pthread_cleanup_pop(false);
    come_in(room);
}

static struct parcel *share_parcel(struct room *room)
{
    struct parcel *parcel = room->parcel;
    room->parcel = NULL;
    if (parcel)
        return parcel;
    parcel = map_memory(sizeof *parcel, MAP_PRIVATE);
    parcel->users = 2;
    return room->parcel = parcel;
}

static void drop_parcel(struct parcel *parcel)
{
    lock(&parcel->mutex);
    bool last = --parcel->users == 0;
    unlock(&parcel->mutex);
    if (last)
        munmap(parcel, sizeof *parcel);
}

static void operate(uint64_t *seed)
{
    unsigned number = below(seed, ROOMS), action = below(seed, 64);
    struct room *room = &rooms[number];
    if (!take(room, seed))
        return;
    struct parcel *parcel = action == 0 ? share_parcel(room) : NULL;
    if (action == 1)
        wait_a_while(room, seed);
    else if (action == 2)
        sched_yield();
    else if (action < 8)
        (action % 2 ? pthread_cond_signal : pthread_cond_broadcast)(&room->cond);
    else if (action < 16 && number + 1 < ROOMS && take(room + 1, seed))
        leave(room + 1);
    leave(room);
    if (parcel)
        drop_parcel(parcel);
}

static void *work(void *argument)
{
    uint64_t seed = (uintptr_t)argument;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    for (unsigned left = below(&seed, 4000); left--;) {
        operate(&seed);
        atomic_fetch_add_explicit(&operations, 1, memory_order_relaxed);
    }
    return NULL;
}

// Stands in for a garbage collector's pause, which may come at any instruction.
static void on_signal(int number)
{
    (void)number;
    int saved = errno;
    lock_and_unlock(&handler_mutex);
    sched_yield();
    errno = saved;
}

// The child inherits a held mutex whose waiters are gone.
static void fork_while_holding(void)
{
    lock(&rooms[PTHREAD_MUTEX_NORMAL].mutex);
    pid_t child = fork();
    unlock(&rooms[PTHREAD_MUTEX_NORMAL].mutex);
    if (child == 0) {
        contend(&rooms[PTHREAD_MUTEX_NORMAL].mutex);
        exit(0);
    }
    reap(child);
}

// Zero where there is no /proc.
static long resident_kb(void)
{
    char line[128];
    FILE *file = fopen("/proc/self/statm", "r");
    if (!file)
        return 0;
    CHECK(fgets(line, sizeof line, file));
    fclose(file);
    return strtol(strchr(line, ' '), NULL, 10) * (sysconf(_SC_PAGESIZE) / 1024);
}

static long milliseconds(void)
{
    return nanoseconds(CLOCK_MONOTONIC) / 1000000;
}

static void disturb(pthread_t *threads, uint64_t *seed, long until)
{
    while (milliseconds() < until) {
        pthread_t *thread = &threads[below(seed, THREADS)];
        unsigned action = below(seed, 128);
        if (action == 0) {
            fork_while_holding();
        } else if (action < 32) {
            pthread_cancel(*thread);
            join(*thread);
            *thread = spawn(work, (void *)(uintptr_t)below(seed, INT32_MAX));
        } else {
            pthread_kill(*thread, SIGURG);
            usleep(50);
        }
    }
}

int main(int argc, char **argv)
{
    CHECK(argc == 3);
    uint64_t seed = strtoull(argv[1], NULL, 10);
    long began = milliseconds(), length = strtol(argv[2], NULL, 10);
    pthread_t threads[THREADS];
    sigaction(SIGURG, &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_RESTART}, NULL);
    for (int i = 0; i < ROOMS; i++)
        init_mutex(&rooms[i].mutex, (struct mutex_kind){.type = i});
    for (int i = 0; i < THREADS; i++)
        threads[i] = spawn(work, (void *)(uintptr_t)below(&seed, INT32_MAX));
    disturb(threads, &seed, began + length / 10);
    long early_kb = resident_kb();
    disturb(threads, &seed, began + length);
    long late_kb = resident_kb();
    for (int i = 0; i < THREADS; i++) {
        pthread_cancel(threads[i]);
        join(threads[i]);
    }
    for (int i = 0; i < ROOMS; i++)
        CHECK(pthread_cond_destroy(&rooms[i].cond) == 0 &&
              pthread_mutex_destroy(&rooms[i].mutex) == 0);
    printf("%lu %ld %ld\n", operations, early_kb, late_kb);
}
