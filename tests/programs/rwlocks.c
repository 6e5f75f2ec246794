#include "tests/programs/rwlocks.h"

enum { HEAVY_READS = 120 };

void init_rwlock(pthread_rwlock_t *rwlock, int kind)
{
    pthread_rwlockattr_t attributes;
    CHECK(pthread_rwlockattr_init(&attributes) == 0);
    CHECK(pthread_rwlockattr_setkind_np(&attributes, kind) == 0);
    CHECK(pthread_rwlock_init(rwlock, &attributes) == 0);
}

void read_lock(pthread_rwlock_t *rwlock)
{
    CHECK(pthread_rwlock_rdlock(rwlock) == 0);
}

void write_lock(pthread_rwlock_t *rwlock)
{
    CHECK(pthread_rwlock_wrlock(rwlock) == 0);
}

void release(pthread_rwlock_t *rwlock)
{
    CHECK(pthread_rwlock_unlock(rwlock) == 0);
}

struct relay {
    pthread_rwlock_t *rwlock;
    pthread_barrier_t turn;
};

static void read_in_turn(struct relay *relay, int parity)
{
    for (int i = 0; i < HEAVY_READS; i++) {
        if (i % 2 == parity) {
            read_lock(relay->rwlock);
            release(relay->rwlock);
        }
        pthread_barrier_wait(&relay->turn);
    }
}

static void *read_second(void *relay)
{
    read_in_turn(relay, 1);
    return NULL;
}

void read_heavily(pthread_rwlock_t *rwlock)
{
    struct relay relay = {.rwlock = rwlock};
    CHECK(pthread_barrier_init(&relay.turn, NULL, 2) == 0);
    pthread_t other = spawn(read_second, &relay);
    read_in_turn(&relay, 0);
    join(other);
}

void check_free(pthread_rwlock_t *rwlock)
{
    CHECK(pthread_rwlock_trywrlock(rwlock) == 0);
    release(rwlock);
    CHECK(pthread_rwlock_tryrdlock(rwlock) == 0);
    release(rwlock);
}

static int take(const struct visitor *me)
{
    if (me->deadline)
        return me->writes ? pthread_rwlock_timedwrlock(me->rwlock, me->deadline)
                          : pthread_rwlock_timedrdlock(me->rwlock, me->deadline);
    return me->writes ? pthread_rwlock_wrlock(me->rwlock) : pthread_rwlock_rdlock(me->rwlock);
}

static void *visit(void *visitor)
{
    struct visitor *me = visitor;
    me->result = take(me);
    me->returned = true;
    while (sem_wait(&me->dismissed) != 0)
        continue;
    if (!me->result)
        release(me->rwlock);
    return NULL;
}

void start_visitor(struct visitor *visitor)
{
    CHECK(sem_init(&visitor->dismissed, false, 0) == 0);
    visitor->thread = spawn_until_blocked(visit, visitor);
}

int await_visitor(struct visitor *visitor)
{
    while (!visitor->returned)
        usleep(50);
    return visitor->result;
}

void finish_visitor(struct visitor *visitor)
{
    CHECK(sem_post(&visitor->dismissed) == 0);
    join(visitor->thread);
}
