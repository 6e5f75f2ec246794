/* The papers' bounds. Each is a paper's figure, or is added up from the lines of its algorithm. */
#include "bench/simulated/rmr/survey.h"
#include "locks/list.h"

#include <criterion/criterion.h>

TestSuite(claims, .timeout = 60);

enum { MOST = 128 };

#define COUNT(array) (sizeof(array) / sizeof *(array))

static struct survey sound_survey(const struct lock *lock, unsigned processes)
{
    struct survey survey = survey_lock(lock, processes);
    cr_assert_eq(survey.all.overlaps, 0, "%s let two of %u in", lock->name, processes);
    cr_assert_eq(survey.all.unfinished, 0, "%s stuck with %u", lock->name, processes);
    return survey;
}

static struct cost alone(const struct lock *lock, unsigned seats, enum measure measure)
{
    struct tally tally = {0};
    run_count(&(struct run){.lock = lock, .processes = seats, .schedule = SCHEDULE_ALONE}, &tally);
    return tally.costs[measure];
}

/* A waiter gets about as many steps as the holder, so a remote spin costs at least the hold. */
static bool grows_with_hold(const struct lock *lock, enum measure measure)
{
    enum { LONG_HOLD = 2000 };
    return survey_hold(lock, LONG_HOLD).costs[measure].worst >= LONG_HOLD;
}

Test(claims, every_lock_keeps_the_order_that_it_declares)
{
    for (const struct lock *const *lock = lock_list; *lock; lock++) {
        if (!run_is_possible(*lock))
            continue;
        struct bypass bypass = sound_survey(*lock, 8).all.bypass;
        if ((*lock)->order == ORDER_FIFO)
            cr_expect_eq(bypass.overtakes, 0, "%s", (*lock)->name);
        if ((*lock)->order == ORDER_TWICE_BYPASSED)
            cr_expect_leq(bypass.entries, 2, "%s", (*lock)->name);
    }
}

Test(claims, mcs_takes_four_on_dsm_and_its_unlock_may_wait)
{
    for (unsigned n = 2; n <= MOST; n *= 4) {
        struct tally all = sound_survey(&mcs_lock, n).all;
        cr_expect_leq(all.costs[DSM].worst, 4);
        cr_expect_not(all.costs[DSM].unbounded);
        cr_expect_eq(all.bypass.overtakes, 0);
    }
    struct tally pair = sound_survey(&mcs_lock, 2).all;
    cr_expect_eq(pair.costs[DSM].worst, 4, "the worst case was never reached");
    cr_expect(pair.unlock_waited);
}

Test(claims, three_rmr_takes_three_on_dsm_and_its_unlock_never_waits)
{
    for (unsigned n = 2; n <= MOST; n *= 4) {
        struct tally all = sound_survey(&three_rmr_lock, n).all;
        cr_expect_eq(all.costs[DSM].worst, 3);
        cr_expect_not(all.costs[DSM].unbounded);
        cr_expect_leq(all.bypass.entries, 2);
        cr_expect_not(all.unlock_waited);
    }
}

/* During one wait, each other process enters at most `entries` times and writes P at most `writes`
 * times. A passage also has a few references of its own. */
static void expect_linear_with_caches(const struct lock *lock, unsigned entries, unsigned writes)
{
    for (unsigned n = 2; n <= MOST; n *= 4) {
        struct tally all = sound_survey(lock, n).all;
        cr_expect_leq(all.costs[CC].worst, writes * n + 5);
        cr_expect_geq(all.costs[CC].worst, n);
        cr_expect_leq(all.bypass.entries, entries);
        cr_expect_not(all.unlock_waited);
        cr_expect_eq(run_bytes(lock, n), 2 * sizeof(uint64_t));
    }
}

Test(claims, two_word_bypass_is_linear_with_caches_and_is_bypassed_twice)
{
    /* T6 and an unlock for each entry, and the unlock of a passage that had entered before. */
    expect_linear_with_caches(&two_word_bypass_lock, 2, 5);
    cr_expect_eq(sound_survey(&two_word_bypass_lock, 8).all.bypass.entries, 2);
}

Test(claims, two_word_fifo_is_linear_with_caches_and_is_never_overtaken)
{
    /* T6 or T11 and an unlock while it is ahead, and T11 once it is behind. */
    expect_linear_with_caches(&two_word_fifo_lock, 1, 3);
    cr_expect_eq(sound_survey(&two_word_fifo_lock, 32).all.bypass.overtakes, 0);
}

/* References for each level. Lemma 1 allows a waiter seven signals a level, and one may be left
 * from before. With caches, each of those eight costs a miss, or with S two more references. */
static const struct tree_bound {
    const struct lock *lock;
    unsigned dsm, cc; /* no `dsm` means unbounded */
} trees[] = {
    {&yang_anderson_lock, 10, 11 + 8},        /* lines 2-8, 10 and 13-15; 4 is local */
    {&kim_anderson_cc_lock, 0, 11 + 8},       /* the same */
    {&kim_anderson_lock, 15 + 8, 23 + 16},    /* and g twice, and b twice and for each signal */
    {&kim_anderson_ls_lock, 19 + 8, 27 + 16}, /* and a and f twice */
};

static void expect_logarithmic(const struct tree_bound *tree, unsigned n)
{
    enum { ALWAYS_REMOTE = 5 }; /* lines 2, 3, 5, 13 and 14 */
    unsigned levels = (unsigned)__builtin_ctz(n);
    struct tally all = sound_survey(tree->lock, n).all;
    const char *name = tree->lock->name;
    cr_expect_eq(all.costs[UPDATES].total, 0, "%s", name);
    cr_expect_leq(all.costs[CC].worst, tree->cc * levels, "%s", name);
    cr_expect_geq(alone(tree->lock, n, DSM).worst, ALWAYS_REMOTE * levels, "%s", name);
    cr_expect_eq(all.costs[DSM].unbounded, !tree->dsm, "%s", name);
    if (tree->dsm)
        cr_expect_leq(all.costs[DSM].worst, tree->dsm * levels, "%s", name);
}

Test(claims, trees_are_logarithmic_from_loads_and_stores)
{
    for (size_t i = 0; i < COUNT(trees); i++)
        for (unsigned n = 2; n <= MOST; n *= 4)
            expect_logarithmic(&trees[i], n);
}

/* Leaves out the fixed part of an instance. */
static size_t bytes_added(const struct lock *lock, unsigned seats)
{
    return run_bytes(lock, 2 * seats) - run_bytes(lock, seats);
}

Test(claims, only_yang_andersons_tree_needs_more_than_linear_space)
{
    for (size_t i = 0; i < COUNT(trees); i++) {
        const struct lock *lock = trees[i].lock;
        size_t words_a_level = lock == &yang_anderson_lock;
        for (unsigned n = 2; n <= 256; n *= 2)
            cr_expect_eq(bytes_added(lock, 2 * n) / (2 * n) - bytes_added(lock, n) / n,
                         words_a_level * sizeof(uint32_t), "%s", lock->name);
    }
}

/* The paper gives no constant. So this requires the mean to grow by less than one reference over
 * four doublings, whereas a tree adds five or more for each doubling. */
static void expect_constant_mean(const struct lock *lock, double most)
{
    struct survey few = sound_survey(lock, 8), many = sound_survey(lock, 128);
    cr_expect_lt(survey_mean(&many, DSM), survey_mean(&few, DSM) + 1);
    cr_expect_lt(survey_mean(&many, DSM), most);
    cr_expect_not(few.all.costs[DSM].unbounded || many.all.costs[DSM].unbounded);
}

Test(claims, backpacks_mean_is_constant_on_dsm)
{
    expect_constant_mean(&backpack_lock, 20);
}

Test(claims, so_is_that_of_the_starvation_free_backpack)
{
    expect_constant_mean(&backpack_fair_lock, 25);
}

Test(claims, array_locks_are_constant_with_caches)
{
    /* A passage takes a ticket, polls once before the hand-off and once after, and stores in
     * unlock. */
    for (unsigned n = 2; n <= MOST; n *= 4) {
        cr_expect_leq(sound_survey(&anderson_lock, n).all.costs[CC].worst, 5);
        cr_expect_leq(sound_survey(&partitioned_lock, n).all.costs[CC].worst, 4);
    }
}

Test(claims, only_remote_spinning_grows_with_the_hold)
{
    const struct lock *local[] = {&mcs_lock,
                                  &three_rmr_lock,
                                  &yang_anderson_lock,
                                  &kim_anderson_lock,
                                  &kim_anderson_ls_lock,
                                  &backpack_lock,
                                  &backpack_fair_lock,
                                  NULL};
    const struct lock *remote[] = {&two_word_bypass_lock, &two_word_fifo_lock,
                                   &kim_anderson_cc_lock, &fischer_lock,
                                   &lynch_shavit_lock,    NULL};
    for (size_t i = 0; local[i]; i++)
        cr_expect_not(grows_with_hold(local[i], DSM), "%s", local[i]->name);
    for (size_t i = 0; remote[i]; i++)
        cr_expect(grows_with_hold(remote[i], DSM), "%s", remote[i]->name);
    cr_expect_not(grows_with_hold(&kim_anderson_cc_lock, CC));
}

Test(claims, fischer_needs_one_word_and_four_accesses_alone)
{
    for (unsigned n = 2; n <= 1024; n *= 2) {
        cr_expect_eq(run_bytes(&fischer_lock, n), sizeof(uint64_t));
        cr_expect_eq(alone(&fischer_lock, n, ACCESSES).worst, 4); /* lines L, 1, 3 and 5 */
    }
    cr_expect_eq(sound_survey(&fischer_lock, 8).all.costs[UPDATES].total, 0);
}

Test(claims, lynch_shavit_excludes_when_timing_fails_and_updates_only_then)
{
    enum { TIMING_FAILURES };
    cr_assert_str_eq(lynch_shavit_lock.counters[TIMING_FAILURES].name, "timing_failures");
    for (unsigned n = 2; n <= 32; n *= 4) {
        struct survey survey = sound_survey(&lynch_shavit_lock, n);
        cr_expect_gt(survey.all.counters[TIMING_FAILURES], 0);
        cr_expect_eq(survey.under[SCHEDULE_LOCKSTEP].counters[TIMING_FAILURES], 0);
        cr_expect_eq(survey.under[SCHEDULE_LOCKSTEP].costs[UPDATES].total, 0);
    }
}
