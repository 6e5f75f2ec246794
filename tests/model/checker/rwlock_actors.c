/* Calls the read-write lock's functions in the same sequence as shim/interpose/rwlock.c. */
#include "tests/model/checker/rwlock.h"

#include "locks/platform/wait.h"
#include "tests/model/checker/judge.h"
#include "tests/model/checker/trace.h"

#include <errno.h>

enum { SOON_NS = 120 * MICROSECOND, SLOW_NS = 2 * MILLISECOND };

enum patience { TRY, SOON_ONLY, FOR_EVER };

const struct rwlock_subject rwlock_subject = {
    {.name = "rwlock", .ops = &(const struct mutex_ops){0}},
    rwlock_try_read,
    rwlock_try_write,
    rwlock_unlock,
};

static const struct rwlock_subject *subject;

/* What the threads share on the machine. */
static struct shared {
    struct rwlock lock;
    _Atomic unsigned guarded, met, given;
} * shared;

/* The true state, in plain variables that the memory model does not delay. */
static struct truth {
    unsigned readers, writers, writes;
    unsigned calls; /* lock calls yet to return; the last holder frees the lock */
    unsigned meeting;
} truth;

static void note_holders(const char *verb)
{
    trace_note(verb, 0);
    verdict.inside[0] = truth.readers || truth.writers ? machine_self : MACHINE_NOBODY;
}

static int call(bool writes, enum patience patience)
{
    struct rwlock *lock = &shared->lock;
    enum rwlock_effort effort = patience == TRY ? RWLOCK_ONLY_TRY : RWLOCK_BEFORE_WAIT;
    if (writes ? subject->try_write(lock, machine_self + 1, effort)
               : !subject->try_read(lock, machine_self + 1, effort))
        return 0;
    if (patience == TRY)
        return EBUSY;
    struct deadline soon = deadline_in(SOON_NS), *deadline = patience == FOR_EVER ? NULL : &soon;
    int error = writes ? rwlock_wait_to_write(lock, machine_self + 1, deadline)
                       : rwlock_wait_to_read(lock, deadline);
    judge_require(!error || (error == ETIMEDOUT && !deadline_left(deadline)), FAULT_EARLY_TIMEOUT);
    return error;
}

static bool take(bool writes, enum patience patience)
{
    judge_call(0, patience != TRY);
    int error = call(writes, patience);
    judge_return();
    truth.calls--;
    if (error)
        return false;
    judge_require(!truth.writers && !(writes && truth.readers), FAULT_EXCLUSION);
    ++*(writes ? &truth.writers : &truth.readers);
    verdict.entries++;
    note_holders(writes ? "writes" : "reads");
    return true;
}

/* Only a writer frees the lock, since a reader cannot know that every other unlock has finished. */
static void release(bool writes)
{
    bool last = writes && !truth.calls;
    --*(writes ? &truth.writers : &truth.readers);
    note_holders("leaves");
    subject->unlock(&shared->lock);
    if (last)
        judge_free(0, &shared->lock, sizeof shared->lock);
}

/* A holder must see every earlier write. */
static void work(bool writes)
{
    judge_use(0, writes);
    judge_require(load_relaxed(&shared->guarded) == truth.writes, FAULT_EXCLUSION);
    if (writes)
        store_relaxed(&shared->guarded, ++truth.writes);
}

static void pass(bool writes, enum patience patience, uint64_t hold_ns)
{
    if (!take(writes, patience))
        return;
    work(writes);
    if (hold_ns)
        pause_for(clock_ns(), hold_ns);
    release(writes);
}

static void read_twice(void)
{
    take(false, FOR_EVER);
    bool again = take(false, TRY);
    judge_require(again, FAULT_READER_KEPT_OUT);
    if (again)
        release(false);
    work(false);
    release(false);
}

static void meet(void)
{
    take(false, FOR_EVER);
    fetch_add(&shared->met, 1);
    wake(key_of(&shared->met, 0));
    AWAIT(key_of(&shared->met, 0), load_acquire(&shared->met) == truth.meeting);
    release(false);
}

static void give(void)
{
    take(false, FOR_EVER);
    fetch_add(&shared->given, 1);
    wake(key_of(&shared->given, 0));
}

/* Only one thread of a scenario does this. */
static void unlock_given(void)
{
    AWAIT(key_of(&shared->given, 0), load_acquire(&shared->given));
    fetch_sub(&shared->given, 1);
    work(false);
    release(false);
}

static void act(void *script)
{
    for (const char *letter = script; *letter; letter++) {
        enum rwlock_passage how = (enum rwlock_passage) * letter;
        if (how == RW_READ_TWICE)
            read_twice();
        else if (how == RW_MEET)
            meet();
        else if (how == RW_GIVE)
            give();
        else if (how == RW_UNLOCK_GIVEN)
            unlock_given();
        else if (how == RW_READ_SOON || how == RW_WRITE_SOON)
            pass(how == RW_WRITE_SOON, SOON_ONLY, 0);
        else if (how == RW_READ_SLOWLY || how == RW_WRITE_SLOWLY)
            pass(how == RW_WRITE_SLOWLY, FOR_EVER, SLOW_NS);
        else if (how == RW_TRY_READ || how == RW_TRY_WRITE)
            pass(how == RW_TRY_WRITE, TRY, 0);
        else
            pass(how == RW_WRITE, FOR_EVER, 0);
    }
}

void rwlock_actors_spawn(const struct lock *lock, const struct scenario *scenario)
{
    subject = (const struct rwlock_subject *)lock;
    truth = (struct truth){0};
    shared = machine_allocate(sizeof *shared);
    shared->lock.kind = scenario->rwlock_kind;
    store_relaxed(&shared->lock.bias_credit, UINT8_MAX); /* each change of reader biases it */
    store_relaxed(&shared->lock.last_reader, 1);
    slots_prepare(&shared->lock);
    if (scenario->biased)
        store_relaxed(&shared->lock.state, RWLOCK_BIASED | RWLOCK_SLOTTED);
    for (const char *const *script = scenario->scripts; *script; script++) {
        machine_spawn(act, (void *)*script);
        for (const char *letter = *script; *letter; letter++) {
            truth.calls += (*letter != RW_UNLOCK_GIVEN) + (*letter == RW_READ_TWICE);
            truth.meeting += *letter == RW_MEET;
        }
    }
}

/* Tests the lock in place, since reader slots identify it by its address. An extra unlock must do
 * no harm. */
static void inspect(void *unused)
{
    (void)unused;
    judge_free(0, NULL, 0);
    truth.calls = UINT_MAX;
    subject->unlock(&shared->lock);
    judge_require(take(true, TRY), FAULT_NOT_FREE);
    release(true);
    judge_require(!load_relaxed(&shared->lock.state), FAULT_NOT_FREE);
}

void rwlock_actors_spawn_last(void)
{
    machine_spawn(inspect, NULL);
}
