#include "bench/simulated/scale/versus.h"

#include "bench/simulated/scale/glibc_model.h"
#include "bench/simulated/scale/model.h"

#include <inttypes.h>
#include <stdio.h>

/* Under a light load, SHORTEST_NS has too few acquisitions for a ratio that is accurate to 0.01. */
enum { LEAST_ACQUISITIONS = 10000 };

enum { MOST_CELLS = 3 * 3 * LOADS * 2 };

struct axis {
    unsigned count, values[3];
};

struct cell {
    unsigned threads, nodes, wake_ns;
    struct workload workload;
    struct result ours, glibc;
};

/* The cells are in the order of printing: by threads, nodes, load and wake-up time. */
struct grid {
    const struct options *options;
    struct axis threads, nodes, wakes;
    unsigned loads, count;
    struct cell cells[MOST_CELLS];
};

static struct axis given_or(unsigned given, struct axis all)
{
    return given ? (struct axis){1, {given}} : all;
}

static struct workload workload_of(const struct options *options, unsigned load, unsigned threads)
{
    struct workload workload = load_for(options->load ? options->load : &loads[load], threads);
    if (options->outside_ns)
        workload = (struct workload){"given", LOAD_INSIDE_NS, options->outside_ns};
    if (options->inside_ns)
        workload.inside_ns = options->inside_ns;
    return workload;
}

static void add_row(struct grid *grid, unsigned threads, unsigned nodes)
{
    for (unsigned load = 0; load < grid->loads; load++)
        for (unsigned wake = 0; wake < grid->wakes.count; wake++)
            grid->cells[grid->count++] =
                (struct cell){threads, nodes, grid->wakes.values[wake],
                              .workload = workload_of(grid->options, load, threads)};
}

static void lay_out(struct grid *grid, const struct options *options)
{
    *grid = (struct grid){
        .options = options,
        .threads = given_or(options->threads, (struct axis){3, {16, 64, CPUS}}),
        .nodes = given_or(options->nodes, (struct axis){3, {1, 2, NODES}}),
        .wakes =
            given_or(options->wake_ns, (struct axis){2, {WAKE_LATENCY_NS, SLOW_WAKE_LATENCY_NS}}),
        .loads = options->load || options->outside_ns ? 1 : LOADS,
    };
    for (unsigned i = 0; i < grid->threads.count; i++)
        for (unsigned j = 0; j < grid->nodes.count; j++)
            add_row(grid, grid->threads.values[i], grid->nodes.values[j]);
}

static void print_place(FILE *file, const struct cell *cell)
{
    fprintf(file, "--threads %u --nodes %u --outside %u --wake %u", cell->threads, cell->nodes,
            cell->workload.outside_ns, cell->wake_ns / MICROSECOND);
}

static bool run(const struct options *options, const struct cell *cell, const struct lock *lock,
                struct result *result)
{
    struct simulation simulation = {lock,
                                    &cell->workload,
                                    cell->threads,
                                    options->seed,
                                    options->most_steps,
                                    cell->nodes,
                                    cell->wake_ns,
                                    .least_acquisitions = LEAST_ACQUISITIONS};
    *result = simulation_run(&simulation);
    if (simulation_check(&simulation, result))
        return true;
    fputs("scale: that was with ", stderr);
    print_place(stderr, cell);
    fputc('\n', stderr);
    return false;
}

static double ratio_of(const struct cell *cell)
{
    return cell->ours.per_microsecond / cell->glibc.per_microsecond;
}

static double jain_of(const struct cell *cell)
{
    return cell->ours.acquisitions ? cell->ours.jain : 0;
}

static bool is_cut_off(const struct cell *cell)
{
    return cell->ours.cut_off || cell->glibc.cut_off;
}

static double busy_of(const struct cell *cell)
{
    return cell->ours.busy_cpus;
}

static double glibc_busy_of(const struct cell *cell)
{
    return cell->glibc.busy_cpus;
}

static double cpu_ratio_of(const struct cell *cell)
{
    return busy_of(cell) / glibc_busy_of(cell) / ratio_of(cell);
}

static double spinning_of(const struct cell *cell)
{
    return cell->ours.spinning_per_node;
}

static void print_ratio(const struct cell *cell)
{
    printf("%.2f%s", ratio_of(cell), is_cut_off(cell) ? "†" : "");
}

static void print_busy(const struct cell *cell)
{
    printf("%.1f (%.1f)", busy_of(cell), glibc_busy_of(cell));
}

static void print_spinning(const struct cell *cell)
{
    printf("%.1f (%.1f)", spinning_of(cell), cell->glibc.spinning_per_node);
}

static void print_heading(const struct grid *grid, const char *title)
{
    printf("### Simulated: `%s`%s, with wake-ups of ", grid->options->versus->name, title);
    for (unsigned wake = 0; wake < grid->wakes.count; wake++)
        printf("%s%u", wake ? " / " : "", grid->wakes.values[wake] / MICROSECOND);
    printf(" µs\n\n| CPUs | Nodes |");
    for (unsigned load = 0; load < grid->loads; load++)
        printf(" %s |", grid->cells[load * grid->wakes.count].workload.name);
    printf("\n|--:|--:|");
    for (unsigned load = 0; load < grid->loads; load++)
        printf("--:|");
    putchar('\n');
}

static void print_table(const struct grid *grid, const char *title,
                        void (*print_cell)(const struct cell *))
{
    print_heading(grid, title);
    for (const struct cell *cell = grid->cells; cell < grid->cells + grid->count;) {
        printf("| %u | %u |", cell->threads, cell->nodes);
        for (unsigned load = 0; load < grid->loads; load++)
            for (unsigned left = grid->wakes.count; left; left--, cell++) {
                putchar(' ');
                print_cell(cell);
                fputs(left > 1 ? " /" : " |", stdout);
            }
        putchar('\n');
    }
}

static void print_tables(const struct grid *grid)
{
    print_table(grid, " as a ratio to `glibc`", print_ratio);
    putchar('\n');
    print_table(grid, "'s busy CPUs (and `glibc`'s)", print_busy);
    putchar('\n');
    print_table(grid, "'s spinning CPUs per node (and `glibc`'s)", print_spinning);
}

static void print_detail(const struct cell *cell, const struct lock *lock,
                         const struct result *result)
{
    const struct futex_counts *futex = &result->futex;
    printf("| `%s` | %u | %u | %u | %u | %.3f | %" PRIu64 " ", lock->name, cell->threads,
           cell->nodes, cell->workload.outside_ns, cell->wake_ns / MICROSECOND,
           result->per_microsecond, result->acquisitions);
    printf("| %" PRIu64 " | %" PRIu64 " | %" PRIu64 " | %" PRIu64 " | %" PRIu64 " ", futex->waits,
           futex->sleeps, futex->wakes, futex->woken, futex->timeouts);
    printf("| %.4f | %.2f | %.3f | %.3f | %" PRIu64 "%s ", result->crossings, result->transfers,
           result->jain, (double)result->longest_wait_ns / MILLISECOND,
           result->measured_ns / MILLISECOND, result->cut_off ? "†" : "");
    printf("| %.1f | %.1f |\n", result->busy_cpus, result->spinning_per_node);
}

static void print_details(const struct grid *grid)
{
    puts("| Lock | CPUs | Nodes | Outside, ns | Wake-up, µs | Per µs | Acquisitions | Futex waits "
         "| Sleeps | Futex wakes | Woken | Timeouts | Cross-node hand-overs | Transfers | Jain "
         "| Longest wait, ms | Run, ms | Busy CPUs | Spinning per node |\n"
         "|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|");
    for (const struct cell *cell = grid->cells; cell < grid->cells + grid->count; cell++) {
        print_detail(cell, grid->options->versus, &cell->ours);
        print_detail(cell, &glibc_model, &cell->glibc);
    }
}

enum extreme { LOWEST = -1, HIGHEST = 1 };

static void print_extreme(const struct grid *grid, const char *title, enum extreme sign,
                          double (*measure)(const struct cell *), bool only_saturated)
{
    const struct cell *found = NULL;
    for (const struct cell *cell = grid->cells; cell < grid->cells + grid->count; cell++)
        if ((!only_saturated || saturates(&cell->workload, cell->threads)) &&
            (!found || sign * measure(cell) > sign * measure(found)))
            found = cell;
    if (!found)
        return;
    printf("- %s: %.2f (`", title, measure(found));
    print_place(stdout, found);
    puts("`)");
}

static void print_summary(const struct grid *grid)
{
    bool cut_off = false;
    for (unsigned i = 0; i < grid->count; i++)
        cut_off |= is_cut_off(&grid->cells[i]);
    putchar('\n');
    print_extreme(grid, "Worst ratio", LOWEST, ratio_of, false);
    print_extreme(grid, "Worst ratio when saturated", LOWEST, ratio_of, true);
    print_extreme(grid, "Lowest Jain's index", LOWEST, jain_of, false);
    print_extreme(grid, "Most CPU time for the same work, as a ratio", HIGHEST, cpu_ratio_of,
                  false);
    print_extreme(grid, "Most spinning CPUs per node, when saturated", HIGHEST, spinning_of, true);
    if (cut_off)
        puts("- † Cut off by `--steps`, or after a simulated second.");
}

bool versus_print(const struct options *options)
{
    static struct grid grid;
    bool sound = true;
    lay_out(&grid, options);
    for (struct cell *cell = grid.cells; cell < grid.cells + grid.count; cell++) {
        sound &= run(options, cell, options->versus, &cell->ours);
        sound &= run(options, cell, &glibc_model, &cell->glibc);
    }
    if (options->detail || grid.count == 1)
        print_details(&grid);
    else
        print_tables(&grid);
    print_summary(&grid);
    return sound;
}
