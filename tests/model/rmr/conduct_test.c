/* Tests each lock's distinguishing behaviour, under a schedule that is written to trigger it. */
#include "locks/adapters/instance.h"
#include "locks/adapters/seats.h"
#include "locks/list.h"
#include "tests/model/machine/machine.h"

#include <criterion/criterion.h>

TestSuite(conduct, .timeout = 30);

enum { MOST_THREADS = 2 * SEATS, ENOUGH_STEPS = 2000 };

static const struct algorithm *algorithm;
static _Atomic uint64_t *word;
static unsigned holder, events[MACHINE_KINDS];
static bool may_leave;

static void count(const struct machine_event *event)
{
    events[event->kind]++;
}

static uint32_t always_zero(enum machine_choice choice)
{
    (void)choice;
    return 0;
}

static void make_passages(void *unused)
{
    (void)unused;
    for (struct node *node = node_take();; machine_yield()) {
        word_lock(algorithm, word, node);
        holder = machine_self;
        for (may_leave = false; !may_leave;)
            machine_yield();
        holder = MACHINE_NOBODY;
        word_unlock(algorithm, word, node);
    }
}

/* Steps the thread until it blocks, holds the lock, or has unlocked it. Returns false if it only
 * spins. */
static bool run(unsigned thread)
{
    for (unsigned step = 0; step < ENOUGH_STEPS; step++) {
        if (machine_threads[thread].state != MACHINE_RUNNABLE)
            return true;
        machine_step(thread);
        if (machine_threads[thread].next.kind == MACHINE_YIELD)
            return true;
    }
    return false;
}

static void release(void)
{
    may_leave = true;
    cr_assert(run(holder));
}

/* Starts the threads, and runs thread 0 until it holds the lock. */
static void begin(const struct lock *lock, unsigned threads)
{
    machine_begin(&(struct machine_config){.observe = count, .choose = always_zero});
    algorithm = &lock->algorithm;
    holder = MACHINE_NOBODY;
    word = machine_allocate(sizeof *word);
    while (threads--)
        machine_spawn(make_passages, NULL);
    cr_assert(run(0) && holder == 0);
}

/* Every coin picks the holder's side, whose backpack is closed. */
Test(conduct, only_the_fair_backpack_ends_a_run_of_bad_luck)
{
    begin(&backpack_fair_lock, 2);
    cr_assert(run(1) && holder == 0);
    release();
    cr_assert(run(0) && holder == MACHINE_NOBODY, "the last holder went ahead");
    cr_assert(run(1) && holder == 1);

    begin(&backpack_lock, 2);
    cr_assert_not(run(1));
}

Test(conduct, mcs_tp_passes_over_a_waiter_only_if_it_has_stopped)
{
    begin(&mcs_tp_lock, 3);
    run(1);
    machine_now += MILLISECOND;
    run(2);
    release();
    cr_assert(run(2) && holder == 2);
    cr_assert(run(1) && run(0) && holder == 2);
    release();
    cr_assert(run(0) && run(1) && holder == 1);
}

Test(conduct, qspinlocks_first_waiter_needs_no_node)
{
    begin(&qspinlock_lock, 3);
    run(1);
    cr_assert_eq(events[MACHINE_STORE], 0);
    run(2);
    cr_assert_gt(events[MACHINE_STORE], 0);
    release();
    cr_assert(run(0) && run(2) && run(1) && holder == 1);
}

Test(conduct, mutexee_wakes_nobody_if_a_running_thread_takes_over)
{
    begin(&mutexee_lock, 3);
    run(1);
    may_leave = true;
    while (machine_threads[0].next.kind != MACHINE_PAUSE)
        machine_step(0);
    cr_assert(run(2) && holder == 2 && run(0));
    cr_assert_eq(events[MACHINE_UNPARK], 0);
    release();
    cr_assert(run(1) && holder == 1);
}

/* Two threads take turns, and each unlock has to wake the other. */
static uint64_t mutexee_spin_after(unsigned handovers)
{
    uint64_t spin = 0;
    while (handovers--) {
        unsigned other = !holder;
        uint64_t start = machine_now;
        run(other);
        spin = machine_now - start;
        release();
        cr_assert(run(other) && holder == other);
    }
    return spin;
}

Test(conduct, mutexee_cuts_a_useless_spin_short_and_tries_it_again)
{
    enum { PERIOD = 2048 };
    begin(&mutexee_lock, 2);
    cr_expect_gt(mutexee_spin_after(PERIOD / 2), 2 * MICROSECOND);
    cr_expect_lt(mutexee_spin_after(PERIOD), MICROSECOND / 5);
    cr_expect_gt(mutexee_spin_after(8 * PERIOD), 2 * MICROSECOND);
}

Test(conduct, threads_beyond_the_seats_keep_their_order)
{
    begin(&anderson_lock, MOST_THREADS);
    for (unsigned thread = 1; thread < MOST_THREADS; thread++)
        run(thread);
    for (unsigned turn = 1; turn <= 2 * MOST_THREADS; turn++) {
        unsigned last = holder;
        release();
        for (unsigned i = 0; i < MOST_THREADS; i++)
            run((last + i) % MOST_THREADS);
        cr_assert_eq(holder, turn % MOST_THREADS);
    }
}

/* Waking every sleeper would make N waiters cost O(N²) wake-ups. */
Test(conduct, a_spin_lock_wakes_one_sleeper)
{
    const struct lock *locks[] = {&tas_lock, &ttas_lock, &mutexee_lock, NULL};
    for (const struct lock **lock = locks; *lock; lock++) {
        begin(*lock, MOST_THREADS);
        for (unsigned thread = 1; thread < MOST_THREADS; thread++)
            run(thread);
        release();
        cr_expect_eq(machine_runnable_count, 2, "%s", (*lock)->name);
    }
}

static unsigned idle_calls;

static void count_idle(void *shared)
{
    (void)shared;
    idle_calls++;
}

Test(conduct, an_instance_is_returned_once_by_the_last_unlock_to_end)
{
    struct lock lock = partitioned_lock;
    lock.algorithm.idle = count_idle;
    begin(&lock, 2);
    run(1);
    may_leave = true;
    while (machine_threads[1].state != MACHINE_RUNNABLE)
        machine_step(0);
    cr_assert(run(1) && holder == 1);
    release();
    cr_assert(!*word && idle_calls == 0);
    cr_assert(run(0) && idle_calls == 1);
}
