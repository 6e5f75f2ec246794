/* The machine charges what model.h says. */
#include "bench/scale/lines.h"
#include "bench/scale/model.h"
#include "bench/scale/timing.h"
#include "locks/platform/atomics.h"
#include "locks/platform/wait.h"

#include <criterion/criterion.h>

TestSuite(machine, .timeout = 10);

enum { LINE = 7, HERE = 0, NEAR = 1, FAR = CPUS_PER_NODE, FAR_TOO };
enum { READ, WRITE };

/* Long after the access before it. */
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
    park(word, 0, FUTEX_ANY, NULL, MILLISECOND);
    awake_at = machine_now;
}

static void wake_the_sleeper(void *word)
{
    unpark(word, FUTEX_ANY);
}

/* The waker is on another node than the sleeper. */
static uint64_t length_of_sleep(uint64_t wake_after)
{
    timing_begin(MACHINE_SLEEP, 1);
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
    cr_expect_eq(length_of_sleep(early), early + UNPARK_NS + CROSS_NODE_NS + WAKE_LATENCY_NS);
    cr_expect_eq(length_of_sleep(late), MILLISECOND + WAKE_LATENCY_NS);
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
    timing_begin(MACHINE_WATCH, 1);
    void *line = machine_allocate(2 * sizeof(uint64_t));
    timing_spawn(spin_on_first_word, line, machine_now);
    timing_spawn(write_second_word, line, machine_now + MILLISECOND);
    timing_run_until(machine_now + SECOND);
    cr_expect_eq(lines_transfers.all, 3);
}
