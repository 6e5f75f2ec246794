/* Ways of using a read-write lock. They differ in their share of writes. */
#include "bench/workloads/shapes/rwlock_shapes.h"

#include "bench/workloads/shapes/work.h"

static struct {
    _Alignas(APART) pthread_rwlock_t lock;
} rwlocks[MAX_LOCKS];

enum twist { PLAIN, READS_TWICE, BRIEF };

/* A lock that is made, read twice over, written and destroyed. */
static void use_brief_lock(void)
{
    pthread_rwlock_t brief;
    pthread_rwlock_init(&brief, NULL);
    pthread_rwlock_rdlock(&brief);
    pthread_rwlock_rdlock(&brief);
    pthread_rwlock_unlock(&brief);
    pthread_rwlock_unlock(&brief);
    pthread_rwlock_wrlock(&brief);
    pthread_rwlock_unlock(&brief);
    pthread_rwlock_destroy(&brief);
}

static uint64_t use_inside(struct guarded *slot, bool writes, uint64_t x)
{
    uint64_t count = slot->count;
    x = work(x, inside);
    if (slot->count != count)
        fail("exclusion broken: a write came during a hold");
    if (writes)
        slot->count = count + 1;
    return x;
}

static inline __attribute__((always_inline)) void repeat(struct worker *self, uint64_t period,
                                                         enum twist twist)
{
    uint64_t x = self->seed, done = 0, reads = 0;
    for (; !atomic_load_explicit(&stop, memory_order_relaxed); done++) {
        x = work(x, 1);
        uint64_t which = (x >> 32) * (uint64_t)locks >> 32;
        pthread_rwlock_t *lock = &rwlocks[which].lock;
        bool writes = period && (uint32_t)x % period == 0;
        uint64_t began = timing_waits ? nanoseconds(CLOCK_MONOTONIC) : 0;
        (writes ? pthread_rwlock_wrlock : pthread_rwlock_rdlock)(lock);
        if (timing_waits)
            self->waits[wait_bucket(nanoseconds(CLOCK_MONOTONIC) - began)]++;
        if (twist == READS_TWICE && !writes && pthread_rwlock_rdlock(lock) == 0)
            pthread_rwlock_unlock(lock);
        x = use_inside(&slots[which], writes, x);
        pthread_rwlock_unlock(lock);
        reads += !writes;
        if (twist == BRIEF)
            use_brief_lock();
        x = work(x, outside);
    }
    pthread_rwlock_wrlock(&rwlocks->lock);
    slots->count += reads;
    pthread_rwlock_unlock(&rwlocks->lock);
    self->seed = x;
    self->done = done;
}

#define X(name, period, twist)                                                                     \
    void run_##name(struct worker *self)                                                           \
    {                                                                                              \
        repeat(self, period, twist);                                                               \
    }
RWLOCK_SHAPES(X)
