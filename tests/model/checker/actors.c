#include "tests/model/checker/actors.h"

#include "locks/platform/wait.h"
#include "tests/model/checker/conditions.h"
#include "tests/model/checker/judge.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>

enum {
    SOON_NS = 120 * MICROSECOND,
    SLOW_NS = 2 * MILLISECOND,
    FAR_SECONDS = 3600,
    /* Far more than any lock's bound on how long one NUMA domain may keep it. */
    STARVED_AFTER = 20000,
};

static const struct lock *lock;
static const struct mutex_ops *ops;
static const struct scenario *scenario;

static struct mutex {
    void *memory;   /* a lock_state, or a bare algorithm's shared state */
    size_t size;    /* how much of that its last user may free */
    unsigned calls; /* lock calls yet to return; the last caller frees the mutex */
    bool used;
} mutexes[MUTEXES];

struct hold {
    unsigned mutex;
    struct node *node; /* for a bare algorithm */
    bool last;
};

static bool take_bare(struct hold *hold, enum passage how)
{
    const struct algorithm *algorithm = &lock->algorithm;
    struct node *node = hold->node = node_take();
    if (algorithm->size)
        node->identity = algorithm->seated ? machine_self + 1 : node->pooled.index;
    bool trying = how == TRYLOCK && algorithm->trylock;
    judge_call(hold->mutex, !trying);
    if (!trying) {
        algorithm->lock(mutexes[hold->mutex].memory, node);
        return true;
    }
    if (algorithm->trylock(mutexes[hold->mutex].memory, node))
        return true;
    node_give(node);
    return false;
}

static bool take_by(struct lock_state *state, uint64_t ns)
{
    struct deadline deadline = deadline_in(ns);
    int error = ops->lock(lock, state, &deadline);
    judge_require(!error || (error == ETIMEDOUT && !deadline_left(&deadline)), FAULT_EARLY_TIMEOUT);
    return !error;
}

static bool take_mutex(unsigned mutex, enum passage how)
{
    struct lock_state *state = mutexes[mutex].memory;
    judge_call(mutex, how != TRYLOCK);
    if (how == TRYLOCK)
        return ops->trylock(lock, state);
    if (how == SOON || how == FAR)
        return take_by(state, how == SOON ? SOON_NS : (uint64_t)FAR_SECONDS * SECOND);
    if (how != ENTER || !ops->enter(lock, state))
        judge_require(!ops->lock(lock, state, NULL), FAULT_EARLY_TIMEOUT);
    return true;
}

static bool take(struct hold *hold, enum passage how)
{
    struct mutex *mutex = &mutexes[hold->mutex];
    bool taken = scenario->bare ? take_bare(hold, how) : take_mutex(hold->mutex, how);
    judge_return();
    hold->last = --mutex->calls == 0;
    if (taken)
        judge_enter(hold->mutex);
    return taken;
}

static void release(const struct hold *hold)
{
    struct mutex *mutex = &mutexes[hold->mutex];
    judge_leave(hold->mutex);
    if (scenario->bare)
        lock->algorithm.unlock(mutex->memory, hold->node);
    else
        ops->unlock(lock, mutex->memory);
    if (hold->last)
        judge_free(hold->mutex, mutex->memory, mutex->size);
    if (scenario->bare)
        node_give(hold->node);
}

/* The critical section. Every branch takes a step, so that other threads can be scheduled in it. */
static void work(unsigned mutex, enum passage how)
{
    if (how == SLOW) {
        machine_yield();
        pause_for(clock_ns(), SLOW_NS);
    } else if (how == GREEDY) {
        pause_for(clock_ns(), SOON_NS);
    } else if (scenario->bare) {
        machine_yield();
    } else {
        judge_require(ops->is_held(mutexes[mutex].memory), FAULT_NOT_HELD);
    }
}

static bool pass(unsigned mutex, enum passage how)
{
    struct hold hold = {.mutex = mutex};
    if (!take(&hold, how))
        return false;
    work(mutex, how);
    release(&hold);
    return true;
}

static void pass_nested(void)
{
    struct hold outer = {.mutex = 0}, inner = {.mutex = 1};
    take(&outer, LOCK);
    take(&inner, LOCK);
    release(&outer);
    work(inner.mutex, LOCK);
    release(&inner);
}

static void pass_greedily(void)
{
    while (!verdict.entered[0]) {
        judge_require(verdict.entries < STARVED_AFTER, FAULT_STARVED);
        mutexes[0].calls++;
        pass(0, GREEDY);
    }
}

void actors_lock(void)
{
    take(&(struct hold){0}, LOCK);
}

void actors_unlock(bool will_lock_again)
{
    mutexes[0].calls += will_lock_again;
    release(&(struct hold){.last = !mutexes[0].calls});
}

static void act(void *script)
{
    for (const char *letter = script; *letter; letter++) {
        if (*letter == NESTED)
            pass_nested();
        else if (*letter == GREEDY)
            pass_greedily();
        else if (!conditions_act((enum passage) * letter))
            pass(islower(*letter) != 0, (enum passage)toupper(*letter));
    }
}

static struct mutex make_mutex(unsigned threads)
{
    const struct algorithm *algorithm = &lock->algorithm;
    if (!scenario->bare || !algorithm->size) {
        size_t size = scenario->bare ? sizeof(uint64_t) : sizeof(struct lock_state);
        return (struct mutex){.memory = machine_allocate(size), .size = size};
    }
    unsigned seats = 2;
    while (seats < threads)
        seats *= 2;
    void *instance = machine_allocate(algorithm->size(seats));
    if (algorithm->init)
        algorithm->init(instance, seats);
    return (struct mutex){.memory = instance};
}

static void count_calls(const char *script)
{
    for (; *script; script++) {
        mutexes[islower(*script) != 0].calls += *script != NUDGE;
        mutexes[1].calls += *script == NESTED;
    }
}

void actors_spawn(const struct lock *chosen, const struct scenario *scene)
{
    lock = chosen;
    ops = scene->barging ? &barging_mutex : lock->ops;
    scenario = scene;
    for (const char *const *script = scenario->scripts; *script; script++) {
        unsigned thread = machine_spawn(act, (void *)*script);
        if (scenario->one_cpu)
            machine_threads[thread].cpu = 0;
    }
    for (unsigned mutex = 0; mutex < MUTEXES; mutex++)
        mutexes[mutex] = make_mutex(machine_thread_count);
    for (const char *const *script = scenario->scripts; *script; script++)
        count_calls(*script);
    conditions_begin();
    for (unsigned mutex = 0; mutex < MUTEXES; mutex++)
        mutexes[mutex].used = mutexes[mutex].calls;
}

/* Tests a copy, since a program may move an idle mutex. An instance has no trylock, so it is not
 * tested. */
static bool is_free(const struct mutex *mutex)
{
    if (!mutex->size)
        return true;
    void *copy = memcpy(machine_allocate(mutex->size), mutex->memory, mutex->size);
    judge_call(mutex - mutexes, false);
    if (scenario->bare)
        return lock->algorithm.trylock(copy, node_take());
    return !ops->is_held(copy) && ops->trylock(lock, copy);
}

static void inspect(void *unused)
{
    (void)unused;
    for (unsigned mutex = 0; mutex < MUTEXES; mutex++)
        judge_require(!mutexes[mutex].used || is_free(&mutexes[mutex]), FAULT_NOT_FREE);
    judge_return();
}

void actors_spawn_last(void)
{
    machine_spawn(inspect, NULL);
}
