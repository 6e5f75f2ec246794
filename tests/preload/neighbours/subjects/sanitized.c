// sanitized [SANITIZER]: threads contend for each kind of lock. If a sanitizer is named, the
// program then commits a fault that this sanitizer must find.
#include <limits.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { THREADS = 4, ROUNDS = 100 };

static struct shared {
    pthread_mutex_t mutex;
    pthread_cond_t counted;
    pthread_rwlock_t rwlock;
    pthread_spinlock_t spinlock;
    sem_t semaphore;
    int counts[4];
} * shared;

static void add(int which, int round)
{
    int seen = shared->counts[which];
    if (round % 100 == 0)
        usleep(300);
    shared->counts[which] = seen + 1;
}

static void *count(void *unused)
{
    for (int i = 0; i < ROUNDS; i++) {
        pthread_mutex_lock(&shared->mutex);
        add(0, i);
        pthread_cond_signal(&shared->counted);
        pthread_mutex_unlock(&shared->mutex);
        pthread_rwlock_wrlock(&shared->rwlock);
        add(1, i);
        pthread_rwlock_unlock(&shared->rwlock);
        pthread_rwlock_rdlock(&shared->rwlock);
        int written = shared->counts[1];
        pthread_rwlock_unlock(&shared->rwlock);
        pthread_spin_lock(&shared->spinlock);
        shared->counts[2] += written > 0;
        pthread_spin_unlock(&shared->spinlock);
        sem_wait(&shared->semaphore);
        add(3, i);
        sem_post(&shared->semaphore);
    }
    return unused;
}

static volatile int victim = INT_MAX;
static atomic_int written;

static void *write_unguarded(void *unused)
{
    victim = 0;
    atomic_store_explicit(&written, 1, memory_order_relaxed);
    return unused;
}

static void race(void)
{
    pthread_t thread;
    pthread_create(&thread, NULL, write_unguarded, NULL);
    while (!atomic_load_explicit(&written, memory_order_relaxed))
        usleep(100);
    victim = 1;
    pthread_join(thread, NULL);
}

// NOLINTBEGIN(clang-analyzer-*): the faults are on purpose
static void make_fault(const char *sanitizer)
{
    volatile int *block = NULL;
    for (int i = 0; i < 8; i++)
        block = malloc(sizeof *block);
    if (strcmp(sanitizer, "thread") == 0)
        race();
    else if (strcmp(sanitizer, "undefined") == 0)
        victim++;
    else if (block[strcmp(sanitizer, "address") == 0])
        victim = 0;
}
// NOLINTEND(clang-analyzer-*)

int main(int argc, char **argv)
{
    shared = malloc(sizeof *shared);
    memset(shared->counts, 0, sizeof shared->counts);
    pthread_mutex_init(&shared->mutex, NULL);
    pthread_cond_init(&shared->counted, NULL);
    pthread_rwlock_init(&shared->rwlock, NULL);
    pthread_spin_init(&shared->spinlock, 0);
    sem_init(&shared->semaphore, 0, 1);

    pthread_t threads[THREADS];
    pthread_mutex_lock(&shared->mutex);
    for (int i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, count, NULL);
    while (shared->counts[0] < THREADS * ROUNDS)
        pthread_cond_wait(&shared->counted, &shared->mutex);
    pthread_mutex_unlock(&shared->mutex);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);

    if (argc > 1)
        make_fault(argv[1]);
    int wrong = 0;
    for (int i = 0; i < 4; i++)
        wrong |= shared->counts[i] != THREADS * ROUNDS;
    return wrong;
}
