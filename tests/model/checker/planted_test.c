/* The checker catches each kind of fault, and the seed that it gives brings the fault back. */
#include "locks/list.h"
#include "tests/model/checker/conditions.h"
#include "tests/model/checker/planted/planted.h"
#include "tests/model/checker/search.h"

#include <criterion/criterion.h>
#include <errno.h>
#include <string.h>

TestSuite(planted, .timeout = 300);

static enum fault fault_of(const struct lock *lock)
{
    struct finding finding = search_lock(lock, 0, NULL);
    cr_assert_neq(finding.fault, FAULT_NONE, "the fault was missed");
    char *trace;
    size_t size;
    FILE *out = open_memstream(&trace, &size);
    enum fault replayed;
    cr_assert(search_replay(lock, finding.seed, out, &replayed), "bad seed %s", finding.seed);
    fclose(out);
    cr_assert_eq(replayed, finding.fault, "%s does not replay", finding.seed);
    cr_assert(strstr(trace, "  T") && strstr(trace, finding.seed), "no trace in: %s", trace);
    free(trace);
    return finding.fault;
}

#define CATCHES(lock, fault) cr_assert_str_eq(fault_texts[fault_of(lock)], fault_texts[fault])

Test(planted, dropped_fence)
{
    CATCHES(&unfenced_lock, FAULT_ASLEEP_ON_FREE);
}

Test(planted, release_weakened_to_relaxed)
{
    CATCHES(&relaxed_lock, FAULT_RACE);
}

/* The first fault that the search finds is an entry just after another thread has left, which is a
 * data race rather than an overlap. */
Test(planted, no_fence_between_a_trees_stores)
{
    CATCHES(&unordered_lock, FAULT_RACE);
}

Test(planted, reused_identity)
{
    struct lock lock = reused_identity_lock();
    CATCHES(&lock, FAULT_ASLEEP_ON_FREE);
}

static size_t one_word(unsigned seats)
{
    (void)seats;
    return sizeof(uint64_t);
}

/* The first fault that the search finds is a late store to a freed mutex. An instance is never
 * freed, so as an instance the lock shows its loss of exclusion. */
Test(planted, fischer_without_timing)
{
    struct lock lock = {.name = "untimed", .algorithm = untimed_lock.algorithm};
    CATCHES(&lock, FAULT_FREED);
    lock.algorithm.size = one_word;
    CATCHES(&lock, FAULT_EXCLUSION);
}

Test(planted, algorithm_1_left_stuck)
{
    CATCHES(&algorithm_1_lock, FAULT_LIVELOCK);
}

Test(planted, wrong_key)
{
    CATCHES(&unwoken_lock, FAULT_ASLEEP_ON_FREE);
}

Test(planted, overflow_queue_left_without_a_head)
{
    CATCHES(&headless_lock, FAULT_ASLEEP_ON_FREE);
}

Test(planted, timer_in_place_of_a_wake_up)
{
    CATCHES(&stalling_lock, FAULT_ASLEEP_ON_FREE);
}

Test(planted, signal_that_releases_every_waiter)
{
    conditions_signal = condvar_broadcast;
    CATCHES(&hybrid_lock, FAULT_UNSIGNALLED);
}

Test(planted, signal_taken_by_a_later_waiter)
{
    conditions_signal = signal_without_closing;
    CATCHES(&hybrid_lock, FAULT_UNSIGNALLED);
}

Test(planted, wake_up_before_the_permit)
{
    conditions_signal = signal_that_wakes_first;
    CATCHES(&hybrid_lock, FAULT_ASLEEP);
}

static void expect_false_claim(struct lock lock, enum order order, enum fault fault)
{
    lock.order = order;
    CATCHES(&lock, fault);
}

Test(planted, false_claim_of_fifo)
{
    expect_false_claim(three_rmr_lock, ORDER_FIFO, FAULT_ORDER);
}

Test(planted, false_claim_of_bounded_bypass)
{
    expect_false_claim(lynch_shavit_lock, ORDER_TWICE_BYPASSED, FAULT_ORDER);
}

Test(planted, false_claim_of_starvation_freedom)
{
    expect_false_claim(fischer_lock, ORDER_STARVATION_FREE, FAULT_STARVED);
}

/* The remaining tests each change one operation of a correct mutex. */

static void catch_in(const struct mutex_ops *ops, enum fault fault)
{
    CATCHES((&(struct lock){.name = "changed", .ops = ops, .algorithm = mcs_lock.algorithm}),
            fault);
}

#define CHANGE(operation, replacement, fault)                                                      \
    struct mutex_ops ops = *mcs_lock.ops;                                                          \
    ops.operation = replacement;                                                                   \
    catch_in(&ops, fault)

static int unlock_and_look(const struct lock *lock, struct lock_state *state)
{
    mcs_lock.ops->unlock(lock, state);
    load_relaxed(&state->side);
    return 0;
}

Test(planted, touch_after_unlock)
{
    CHANGE(unlock, unlock_and_look, FAULT_FREED);
}

static bool try_by_waiting(const struct lock *lock, struct lock_state *state)
{
    return !mcs_lock.ops->lock(lock, state, NULL);
}

Test(planted, trylock_that_waits)
{
    CHANGE(trylock, try_by_waiting, FAULT_TRYLOCK_WAITED);
}

static bool always_fail(const struct lock *lock, struct lock_state *state)
{
    (void)lock, (void)state;
    return false;
}

Test(planted, trylock_that_fails_on_a_free_mutex)
{
    CHANGE(trylock, always_fail, FAULT_NOT_FREE);
}

static int lock_impatiently(const struct lock *lock, struct lock_state *state,
                            const struct deadline *deadline)
{
    if (deadline)
        return mcs_lock.ops->trylock(lock, state) ? 0 : ETIMEDOUT;
    return mcs_lock.ops->lock(lock, state, NULL);
}

Test(planted, early_timeout)
{
    CHANGE(lock, lock_impatiently, FAULT_EARLY_TIMEOUT);
}

static bool never_held(const struct lock_state *state)
{
    load_relaxed(&state->holder);
    return false;
}

Test(planted, holder_denied)
{
    CHANGE(is_held, never_held, FAULT_NOT_HELD);
}
