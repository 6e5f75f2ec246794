/* The read-write lock's place in the checker: its own scenarios, and the threads that act them. */
#pragma once

#include "locks/rwlock/rwlock.h"
#include "tests/model/checker/scenarios.h"

/* The letters of its scripts: a capital waits, and a small one does not wait for ever. */
enum rwlock_passage {
    RW_READ = 'R',
    RW_WRITE = 'W',
    RW_TRY_READ = 'r',
    RW_TRY_WRITE = 'w',
    RW_READ_SOON = 'd', /* with a deadline that may pass */
    RW_WRITE_SOON = 'e',
    RW_READ_SLOWLY = 'S', /* holds the lock for 2 ms */
    RW_WRITE_SLOWLY = 'T',
    RW_READ_TWICE = 'N', /* the second is a try, which must succeed */
    RW_MEET = 'M',       /* reads, and stays until every thread with this letter is inside */
    RW_GIVE = 'G',       /* reads, and leaves the unlock to another thread */
    RW_UNLOCK_GIVEN = 'U',
};

/* The search takes `lock`, for its name. The rest are the shipped calls, or planted ones. */
struct rwlock_subject {
    struct lock lock;
    int (*try_read)(struct rwlock *, uint32_t self, enum rwlock_effort);
    bool (*try_write)(struct rwlock *, uint32_t self, enum rwlock_effort);
    void (*unlock)(struct rwlock *);
};

extern const struct rwlock_subject rwlock_subject;

/* Ends with a NULL name. */
extern const struct scenario rwlock_scenarios[];

static inline bool is_rwlock(const struct lock *lock)
{
    return lock->ops == rwlock_subject.lock.ops;
}

/* As in actors.h. */
void rwlock_actors_spawn(const struct lock *lock, const struct scenario *scenario);
void rwlock_actors_spawn_last(void);
