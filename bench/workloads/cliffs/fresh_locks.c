/* A cache in which each entry has its own new lock. One thread fills an entry, and blocks briefly
 * while it holds the lock. A second thread waits to use the entry. Before that, a burst of readers
 * has come and gone. Progress is entries used. */
#include "bench/workloads/frame.h"

#include <semaphore.h>
#include <stdlib.h>
#include <unistd.h>

enum { FILL_US = 200 };

struct entry {
    pthread_mutex_t mutex;
    pthread_rwlock_t rwlock;
};

static struct APART pair {
    struct entry *entry;
    sem_t made, used;
} pairs[MAX_WORKERS];

static bool uses_rwlock;

static void lock(struct entry *entry, int (*lock_rwlock)(pthread_rwlock_t *))
{
    REQUIRE((uses_rwlock ? lock_rwlock(&entry->rwlock) : pthread_mutex_lock(&entry->mutex)) == 0);
}

static void unlock(struct entry *entry)
{
    if (uses_rwlock)
        pthread_rwlock_unlock(&entry->rwlock);
    else
        pthread_mutex_unlock(&entry->mutex);
}

static void fill(struct worker *self)
{
    for (struct pair *pair = &pairs[self->id];;) {
        struct entry *entry = pair->entry = calloc(1, sizeof *entry);
        REQUIRE(entry);
        lock(entry, pthread_rwlock_wrlock);
        sem_post(&pair->made);
        usleep(FILL_US);
        unlock(entry);
        sem_wait(&pair->used);
    }
}

static void use(struct worker *self)
{
    for (struct pair *pair = &pairs[self->id];; add_progress(self, 1)) {
        sem_wait(&pair->made);
        lock(pair->entry, pthread_rwlock_rdlock);
        unlock(pair->entry);
        free(pair->entry);
        sem_post(&pair->used);
    }
}

void start_workload(void)
{
    long count = argument("PAIRS", 1, MAX_WORKERS);
    uses_rwlock = argument("RWLOCK", 0, 1);
    run_burst_of_readers(argument("BURST", 1, MAX_WORKERS));
    for (long i = 0; i < count; i++) {
        sem_init(&pairs[i].made, 0, 0);
        sem_init(&pairs[i].used, 0, 0);
    }
    start_workers(count, fill);
    start_workers(count, use);
}
