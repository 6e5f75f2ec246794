#include "bench/simulated/scale/survey.h"

#include "bench/simulated/scale/glibc_model.h"
#include "bench/simulated/scale/model.h"
#include "locks/list.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum { FEWEST_THREADS = 16 };

static bool is_chosen(const struct options *options, const struct lock *lock)
{
    for (char **name = options->names; *name; name++)
        if (strcmp(*name, lock->name) == 0)
            return true;
    return !options->names[0] && lock->ops;
}

static void print_heading(const struct workload *workload)
{
    printf("### Simulated, %s: %u ns inside the mutex, %u ns outside\n\n", workload->name,
           workload->inside_ns, workload->outside_ns);
    puts("| Lock | Threads | Cross-node hand-overs | Transfers | Cross-node transfers | Per µs "
         "| Fewest | Jain | Longest wait, ms | Run, ms | Busy CPUs | Spinning per node |\n"
         "|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|");
}

static bool print_row(const struct simulation *simulation)
{
    struct result result = simulation_run(simulation);
    printf("| `%s` | %u | %.4f | %.2f | %.2f | %.2f | %" PRIu64 " | %.3f | %.3f | %" PRIu64 " ",
           simulation->lock->name, simulation->threads, result.crossings, result.transfers,
           result.cross_node_transfers, result.per_microsecond, result.fewest, result.jain,
           (double)result.longest_wait_ns / MILLISECOND, result.measured_ns / MILLISECOND);
    printf("| %.1f | %.1f |\n", result.busy_cpus, result.spinning_per_node);
    fflush(stdout);
    return simulation_check(simulation, &result);
}

static bool print_rows(const struct options *options, const struct workload *workload,
                       const struct lock *lock)
{
    bool sound = true;
    unsigned most = options->threads ? options->threads : CPUS;
    for (unsigned n = options->threads ? options->threads : FEWEST_THREADS; n <= most; n *= 2)
        sound &= print_row(&(struct simulation){
            lock, workload, n, options->seed, options->most_steps, .nodes = options->nodes,
            .wake_ns = options->wake_ns, .bare = options->bare});
    return sound;
}

bool survey_print(const struct options *options)
{
    bool sound = true;
    for (unsigned i = 0; i < WORKLOADS; i++) {
        print_heading(&workloads[i]);
        for (const struct lock *const *listed = lock_list; *listed; listed++) {
            const struct lock *lock = *listed == &glibc_lock ? &glibc_model : *listed;
            if (is_chosen(options, lock))
                sound &= print_rows(options, &workloads[i], lock);
        }
        putchar('\n');
    }
    return sound;
}
