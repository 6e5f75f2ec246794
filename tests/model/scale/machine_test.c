/* The machine charges what model.h says. */
#include "bench/simulated/scale/lines.h"
#include "bench/simulated/scale/model.h"
#include "bench/simulated/scale/timing.h"
#include "locks/platform/atomics.h"
#include "locks/platform/wait.h"

#include <criterion/criterion.h>

TestSuite(machine, .timeout = 10);

enum { LINE = 7, HERE = 0, NEAR = 1, FAR = CPUS / NODES, FAR_TOO };
enum { READ, WRITE };

/* Returns the cost of an access that comes long after the previous one. */
static uint64_t cost(unsigned cpu, bool writes)
{
    static uint64_t now;
    now += MILLISECOND;
    return lines_access(LINE, cpu, writes, now) - now;
}

Test(machine, readers_share_and_take_the_nearest_copy)
{
    cost(HERE, WRITE);
    cr_expect_eq(cost(NEAR, READ), SAME_NODE_NS);
    cr_expect_eq(cost(FAR, READ), CROSS_NODE_NS);
    cr_expect_eq(cost(FAR_TOO, READ), SAME_NODE_NS);
    cr_expect_eq(cost(HERE, READ), HIT_NS);
    cr_expect_eq(lines_transfers.all, 4);
    cr_expect_eq(lines_transfers.cross_node, 1);
}

Test(machine, a_writer_takes_every_copy_away)
{
    cost(HERE, WRITE);
    cost(FAR, READ);
    cr_expect_eq(cost(HERE, WRITE), CROSS_NODE_NS);
    cr_expect_eq(cost(HERE, WRITE), HIT_NS);
    cr_expect_eq(cost(FAR, READ), CROSS_NODE_NS);
}

Test(machine, fewer_nodes_are_larger)
{
    lines_begin(2);
    cost(HERE, WRITE);
    cr_expect_eq(cost(CPUS / 2 - 1, WRITE), SAME_NODE_NS);
    cr_expect_eq(cost(CPUS / 2, WRITE), CROSS_NODE_NS);
    lines_begin(1);
    cost(HERE, WRITE);
    cr_expect_eq(cost(CPUS - 1, WRITE), SAME_NODE_NS);
    cr_expect_eq(cost(HERE, READ), SAME_NODE_NS);
}

Test(machine, transfers_of_one_line_take_turns)
{
    uint64_t first = lines_access(LINE, HERE, WRITE, 0);
    cr_expect_eq(lines_access(LINE, FAR, WRITE, 0), first + STAY_NS + CROSS_NODE_NS);
    cr_expect_eq(lines_access(LINE + 1, NEAR, WRITE, 0), SAME_NODE_NS);
    cr_expect_eq(lines_access(LINE, HERE, WRITE, first), first + HIT_NS);
    cr_expect_eq(lines_access(LINE, HERE, WRITE, first + STAY_NS),
                 first + 2 * (STAY_NS + CROSS_NODE_NS));
}

static uint64_t awake_at;

static void sleep_for_a_millisecond(void *word)
{
    struct deadline soon = deadline_in(MILLISECOND);
    park(word, 0, &soon);
    awake_at = machine_now;
}

static void wake_the_sleeper(void *word)
{
    unpark(word);
}

/* The waker is on another node than the sleeper. */
static uint64_t length_of_sleep(uint64_t wake_after, unsigned wake_ns)
{
    timing_begin(&(struct timing_config){MACHINE_SLEEP, .wake_ns = wake_ns});
    void *word = machine_allocate(sizeof(uint32_t));
    uint64_t start = machine_now;
    timing_spawn(sleep_for_a_millisecond, word, start);
    timing_spawn(wake_the_sleeper, word, start + wake_after);
    cr_assert(!timing_run_until(start + SECOND));
    return awake_at - start;
}

Test(machine, a_sleeper_runs_again_after_the_wake_latency)
{
    uint64_t early = 100 * MICROSECOND, late = 2 * MILLISECOND;
    cr_expect_eq(length_of_sleep(early, 0), early + UNPARK_NS + CROSS_NODE_NS + WAKE_LATENCY_NS);
    cr_expect_eq(length_of_sleep(late, 0), MILLISECOND + WAKE_LATENCY_NS);
    cr_expect_eq(length_of_sleep(late, SLOW_WAKE_LATENCY_NS), MILLISECOND + SLOW_WAKE_LATENCY_NS);
}

static void expect_counts(struct futex_counts expected)
{
    cr_expect_arr_eq(&timing_futex, &expected, sizeof expected);
}

Test(machine, counts_how_sleeps_end)
{
    length_of_sleep(100 * MICROSECOND, 0);
    expect_counts((struct futex_counts){.waits = 1, .sleeps = 1, .wakes = 1, .woken = 1});
    length_of_sleep(2 * MILLISECOND, 0);
    expect_counts((struct futex_counts){.waits = 1, .sleeps = 1, .wakes = 1, .timeouts = 1});
}

static void call_in_vain(void *word)
{
    uint64_t start = machine_now;
    park(word, 1, NULL);
    cr_expect_eq(machine_now - start, PARK_NS + 2 * SAME_NODE_NS);
    start = machine_now;
    unpark(word);
    cr_expect_eq(machine_now - start, UNPARK_NS + HIT_NS);
}

Test(machine, a_futex_call_that_does_nothing_still_costs_a_system_call)
{
    timing_begin(&(struct timing_config){.waiting = MACHINE_SLEEP});
    timing_spawn(call_in_vain, machine_allocate(sizeof(uint32_t)), machine_now);
    timing_run_until(machine_now + SECOND);
    expect_counts((struct futex_counts){.waits = 1, .wakes = 1});
}

static void spin_on_first_word(void *line)
{
    AWAIT(0, load_acquire((_Atomic uint64_t *)line));
}

static void write_second_word(void *line)
{
    store_relaxed((_Atomic uint64_t *)line + 1, 1);
}

Test(machine, a_spinner_fetches_its_line_again_after_any_write_to_it)
{
    timing_begin(&(struct timing_config){.waiting = MACHINE_WATCH});
    void *line = machine_allocate(2 * sizeof(uint64_t));
    timing_spawn(spin_on_first_word, line, machine_now);
    timing_spawn(write_second_word, line, machine_now + MILLISECOND);
    timing_run_until(machine_now + SECOND);
    cr_expect_eq(lines_transfers.all, 3);
}
