/* Tests the counting of remote memory references, on accesses and locks whose costs are obvious. */
#include "bench/simulated/rmr/caches.h"
#include "bench/simulated/rmr/homes.h"
#include "bench/simulated/rmr/survey.h"
#include "locks/list.h"
#include "locks/platform/wait.h"

#include <criterion/criterion.h>

TestSuite(counting, .timeout = 30);

static _Alignas(8) uint32_t halves[2];

static bool misses(enum machine_kind kind, unsigned process, const void *address, size_t size)
{
    return caches_access(
        &(struct machine_event){.kind = kind, .thread = process, .address = address, .size = size});
}

Test(counting, a_copy_lasts_until_another_process_writes_it)
{
    caches_forget();
    cr_expect(misses(MACHINE_LOAD, 0, halves, 4));
    cr_expect_not(misses(MACHINE_LOAD, 0, halves, 4));
    cr_expect(misses(MACHINE_FAILED_UPDATE, 1, halves, 4));
    cr_expect_not(misses(MACHINE_LOAD, 0, halves, 4));
    cr_expect(misses(MACHINE_STORE, 1, halves, 4));
    cr_expect_not(misses(MACHINE_LOAD, 1, halves, 4));
    cr_expect(misses(MACHINE_LOAD, 0, halves, 4));
}

Test(counting, a_write_invalidates_only_what_it_overlaps)
{
    caches_forget();
    misses(MACHINE_LOAD, 0, halves, 8);
    misses(MACHINE_STORE, 1, &halves[1], 4);
    cr_expect_not(misses(MACHINE_LOAD, 0, &halves[0], 4));
    cr_expect(misses(MACHINE_LOAD, 0, halves, 8));
}

Test(counting, a_node_stays_with_its_first_taker)
{
    static struct node node = {.pooled.index = 1};
    struct machine_event event = {
        .kind = MACHINE_TAKE, .address = &node, .size = sizeof node, .value = NODE_POOL};
    homes_forget();
    for (event.thread = 0; event.thread < 2; event.thread++)
        homes_learn(&event);
    cr_expect_not(homes_is_remote(&(struct machine_event){.thread = 0, .address = node.data}));
    cr_expect(homes_is_remote(&(struct machine_event){.thread = 1, .address = node.data}));
    cr_expect(homes_is_remote(&(struct machine_event){.thread = 0, .address = &node + 1}));
}

static void test_and_set(void *shared, struct node *me)
{
    (void)me;
    _Atomic uint32_t *word = shared;
    AWAIT(key_of(word, 0), !load_acquire(word) && cas(word, 0, 1));
}

static void test_then_set(void *shared, struct node *me)
{
    (void)me;
    _Atomic uint32_t *word = shared;
    AWAIT(key_of(word, 0), !load_acquire(word));
    store_release(word, 1);
}

static void clear(void *shared, struct node *me)
{
    (void)me;
    store_release((_Atomic uint32_t *)shared, 0);
}

Test(counting, sees_a_remote_spin)
{
    struct lock lock = {.algorithm = {.lock = test_and_set, .unlock = clear}};
    struct survey survey = survey_lock(&lock, 4);
    cr_expect_eq(survey.under[SCHEDULE_ALONE].costs[DSM].worst, 3);
    cr_expect_eq(survey.under[SCHEDULE_ALONE].costs[UPDATES].worst, 1);
    cr_expect(survey.all.costs[DSM].unbounded);
    cr_expect_eq(survey.all.overlaps + survey.all.unfinished, 0);
}

Test(counting, sees_lost_exclusion)
{
    struct lock lock = {.algorithm = {.lock = test_then_set, .unlock = clear}};
    cr_expect_gt(survey_lock(&lock, 4).all.overlaps, 0);
}

Test(counting, sees_a_stuck_run)
{
    struct lock lock = {.algorithm = {.lock = test_and_set, .unlock = test_and_set}};
    cr_expect_gt(survey_lock(&lock, 4).all.unfinished, 0);
}

Test(counting, sees_overtaking)
{
    cr_expect_gt(survey_lock(&yang_anderson_lock, 8).all.bypass.overtakes, 2);
}

static uint64_t total_with_seed(uint64_t seed)
{
    struct tally tally = {0};
    run_count(&(struct run){&backpack_lock, 16, SCHEDULE_BURSTS, seed, 0}, &tally);
    return tally.costs[ACCESSES].total;
}

Test(counting, a_seed_decides_a_run)
{
    uint64_t first = total_with_seed(1);
    cr_expect_neq(total_with_seed(2), first);
    cr_expect_eq(total_with_seed(1), first);
}
