/* Tests the simulation's figures, on locks whose results are easy to calculate. */
#include "bench/simulated/scale/glibc_model.h"
#include "bench/simulated/scale/model.h"
#include "bench/simulated/scale/simulation.h"
#include "locks/list.h"
#include "locks/platform/wait.h"
#include "tests/model/machine/machine.h"

#include <criterion/criterion.h>

TestSuite(simulation, .timeout = 30);

static struct result run(const struct lock *lock, unsigned threads, uint64_t seed)
{
    return simulation_run(
        &(struct simulation){lock, &workloads[SPACED], threads, seed, .most_steps = 2000000});
}

static int do_nothing(const struct lock *lock, struct lock_state *state)
{
    (void)lock, (void)state;
    return 0;
}

static unsigned admitted;

/* Lets the first `admitted` threads in at any time, and the others never. */
static int admit(const struct lock *lock, struct lock_state *state, const struct deadline *deadline)
{
    if (machine_self >= admitted)
        park(&state->holder, 0, deadline);
    return do_nothing(lock, state);
}

static struct result run_admitting(unsigned some, unsigned threads)
{
    static const struct mutex_ops ops = {.lock = admit, .unlock = do_nothing};
    admitted = some;
    return run(&(struct lock){.ops = &ops}, threads, 1);
}

Test(simulation, a_sleeping_thread_is_neither_busy_nor_spinning)
{
    struct result result = run_admitting(1, 8);
    cr_expect_float_eq(result.busy_cpus, 1, 1e-6);
    cr_expect_float_eq(result.spinning_per_node, 0, 1e-6);
}

/* Little's law gives the number of threads that are outside a lock call. */
Test(simulation, every_waiter_of_a_queue_lock_spins)
{
    struct result result = run(&mcs_lock, 32, 1);
    double outside = result.per_microsecond * workloads[SPACED].outside_ns / MICROSECOND;
    cr_expect_float_eq(result.busy_cpus, 32, 1e-6);
    cr_expect_float_eq(result.spinning_per_node * NODES, 32 - outside - 1, 1);
}

Test(simulation, a_thread_alone_moves_nothing)
{
    struct result result = run(&mcs_lock, 1, 1);
    double work_ns = workloads[SPACED].inside_ns + workloads[SPACED].outside_ns;
    cr_expect_eq(result.transfers, 0);
    cr_expect_eq(result.crossings, 0);
    cr_expect_float_eq(MICROSECOND / result.per_microsecond, work_ns, work_ns / 20);
}

Test(simulation, a_queue_of_one_thread_a_node_crosses_nearly_always)
{
    struct result result = run(&mcs_lock, NODES, 1);
    cr_expect_gt(result.crossings, 0.95);
    cr_expect_gt(result.jain, 0.99);
}

Test(simulation, shows_starvation)
{
    struct result result = run_admitting(1, 4);
    cr_expect_eq(result.fewest, 0);
    cr_expect_float_eq(result.jain, 1.0 / 4, 1e-9);
    cr_expect_gt(result.measured_ns, SHORTEST_NS);
    cr_expect(result.cut_off);
    cr_expect_gt(result.longest_wait_ns, result.measured_ns);
    cr_expect(!result.overlapped && !result.stuck);
}

Test(simulation, notices_broken_locks)
{
    cr_expect(run_admitting(4, 4).overlapped);
    cr_expect(run_admitting(0, 4).stuck);
}

static uint32_t owner_while_held, owner_at_unlock;

static int peek_at_owner(const struct lock *lock, struct lock_state *state)
{
    owner_at_unlock |= atomic_load(owner_field(state));
    return do_nothing(lock, state);
}

/* The second thread never enters, and only watches the first. */
static int watch_owner(const struct lock *lock, struct lock_state *state,
                       const struct deadline *deadline)
{
    while (machine_self == 1 && !owner_while_held)
        owner_while_held = load_relaxed(owner_field(state));
    admitted = 1;
    return admit(lock, state, deadline);
}

Test(simulation, the_holder_writes_its_id_and_clears_it_before_unlocking)
{
    static const struct mutex_ops ops = {.lock = watch_owner, .unlock = peek_at_owner};
    run(&(struct lock){.ops = &ops}, 2, 1);
    cr_expect_eq(owner_while_held, 1);
    cr_expect_eq(owner_at_unlock, 0);
}

Test(simulation, a_light_load_runs_until_it_has_enough_acquisitions)
{
    struct workload light = {"light", .inside_ns = 100, .outside_ns = 100 * MICROSECOND};
    struct result result = simulation_run(&(struct simulation){
        &mcs_lock, &light, 4, .most_steps = DEFAULT_STEPS, .least_acquisitions = 5000});
    cr_expect_geq(result.acquisitions, 5000);
    cr_expect_float_eq(result.per_microsecond, 0.04, 0.001);
    cr_expect(!result.cut_off);
}

Test(simulation, depends_on_the_seed_alone)
{
    struct result first = run(&hybrid_lock, 16, 1), other = run(&hybrid_lock, 16, 2);
    struct result again = run(&hybrid_lock, 16, 1);
    cr_expect_eq(again.transfers, first.transfers);
    cr_expect_eq(again.longest_wait_ns, first.longest_wait_ns);
    cr_expect_neq(other.transfers, first.transfers);
}
