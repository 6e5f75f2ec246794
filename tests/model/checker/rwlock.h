/* The checker's scenarios for the read-write lock, and the threads that run them. */
#pragma once

#include "locks/rwlock/rwlock.h"
#include "tests/model/checker/scenarios.h"

/* The letters of a script. A lower-case letter is a try or has a deadline. */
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

/* The lock under test. The search is given `lock`, which supplies the name. The functions are the
 * real ones, or versions with a planted fault. */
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
