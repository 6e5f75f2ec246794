#include "bench/simulated/scale/reads_table.h"

#include "bench/simulated/scale/model.h"
#include "bench/simulated/scale/reads.h"

#include <stdio.h>

static const unsigned periods[] = {0, 100000, 10000, 1000, 100, 10, 1};
enum { PERIODS = sizeof periods / sizeof *periods };

static void print_heading(void)
{
    printf("### Simulated uses per µs, biased / glibc: %d ns inside the lock, %d ns outside\n\n"
           "| Threads | No writes |",
           READS_INSIDE_NS, READS_OUTSIDE_NS);
    for (unsigned i = 1; i < PERIODS; i++)
        printf(" 1 in %u |", periods[i]);
    fputs("\n|--:|", stdout);
    for (unsigned i = 0; i < PERIODS; i++)
        fputs("--:|", stdout);
    putchar('\n');
}

static bool print_cell(struct reads_simulation simulation)
{
    simulation.lock = READS_BIASED;
    struct reads_result ours = reads_run(&simulation);
    simulation.lock = READS_GLIBC;
    struct reads_result glibc = reads_run(&simulation);
    printf(" %.3g / %.3g |", ours.per_microsecond, glibc.per_microsecond);
    fflush(stdout);
    if (!ours.sound || !glibc.sound)
        fprintf(stderr, "scale: %s failed\n", ours.sound ? "the glibc model" : "biased");
    return ours.sound && glibc.sound;
}

bool reads_table_print(const struct options *options)
{
    bool sound = true;
    struct timing_config machine = {MACHINE_SLEEP, options->seed, options->nodes, options->wake_ns};
    unsigned most = options->threads ? options->threads : CPUS;
    print_heading();
    for (unsigned threads = options->threads ? options->threads : 1; threads <= most;
         threads *= 4) {
        printf("| %u |", threads);
        for (unsigned i = 0; i < PERIODS; i++)
            sound &= print_cell((struct reads_simulation){.threads = threads, periods[i], machine});
        putchar('\n');
    }
    return sound;
}
