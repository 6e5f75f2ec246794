#include "bench/race/race.h"

#include <err.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define MILLISECONDS "200"
enum { TIME_LIMIT_S = 30 };

long cpu_count(void)
{
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
}

static pid_t fork_child(void)
{
    pid_t child = fork();
    if (child < 0)
        err(1, "fork");
    if (!child)
        prctl(PR_SET_PDEATHSIG, SIGKILL);
    return child;
}

static void keep_to_this_cpu(void)
{
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    if (sched_setaffinity(0, sizeof one, &one) != 0)
        err(1, "sched_setaffinity");
}

static _Noreturn void exec_workload(const struct row *row, const struct column *column, bool waits)
{
    long cpus = cpu_count() > 1 ? cpu_count() : 2; /* a lone thread would contend with nobody */
    long numbers[] = {row->threads * (row->per_cpu ? cpus : 1), row->locks, row->inside,
                      row->outside};
    char texts[4][24];
    const char *argv[12] = {WORKLOAD_PATH, "--shape", column->shape ? column->shape : row->shape};
    size_t argc = 3;
    if (waits)
        argv[argc++] = "--waits";
    for (size_t i = 0; i < 4; i++) {
        snprintf(texts[i], sizeof texts[i], "%ld", numbers[i]);
        argv[argc++] = texts[i];
    }
    argv[argc] = MILLISECONDS;
    if (row->surroundings == ONE_CPU)
        keep_to_this_cpu();
    execve(WORKLOAD_PATH, (char **)argv, column->settings);
    err(1, "%s", WORKLOAD_PATH);
}

static void on_alarm(int signal_number)
{
    (void)signal_number;
}

static struct result run_once(const struct row *row, const struct column *column, bool waits)
{
    int ends[2], status;
    if (pipe(ends) != 0)
        err(1, "pipe");
    pid_t child = fork_child();
    if (!child) {
        dup2(ends[1], STDOUT_FILENO);
        exec_workload(row, column, waits);
    }
    close(ends[1]);
    char line[128] = "";
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_alarm}, NULL);
    alarm(TIME_LIMIT_S);
    if (read(ends[0], line, sizeof line - 1) < 0)
        kill(child, SIGKILL);
    alarm(0);
    close(ends[0]);
    waitpid(child, &status, 0);

    struct result result = {.ran = status == 0};
    char *rest = line;
    result.speed = strtod(rest, &rest);
    result.fairness = strtod(rest, &rest);
    result.cpu = strtod(rest, &rest);
    result.wait_99_ns = strtod(rest, &rest);
    return result;
}

static int by_value(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(const struct result *runs, int count, size_t field)
{
    double values[MAX_ROUNDS];
    for (int i = 0; i < count; i++)
        memcpy(&values[i], (const char *)&runs[i] + field, sizeof *values);
    qsort(values, (size_t)count, sizeof *values, by_value);
    return (values[count / 2] + values[(count - 1) / 2]) / 2;
}

static struct result summarise(const struct result *runs, int count)
{
#define MEDIAN(field) .field = median(runs, count, offsetof(struct result, field))
    struct result result = {.ran = true,
                            MEDIAN(speed),
                            MEDIAN(ratio),
                            MEDIAN(fairness),
                            MEDIAN(cpu),
                            MEDIAN(wait_99_ns)};
    for (int i = 0; i < count; i++)
        result.ran &= runs[i].ran;
    return result;
}

void race_row(const struct race *race, const struct row *row, struct result *results)
{
    static struct result runs[MAX_COLUMNS][MAX_ROUNDS];
    memset(runs, 0, sizeof runs);
    pid_t neighbour = row->surroundings == BUSY_NEIGHBOUR ? fork_child() : -1;
    for (volatile bool spin = !neighbour; spin;)
        continue;
    for (int round = 0; round < race->rounds; round++) {
        for (size_t i = 0; i < race->count; i++) {
            const struct column *column = &race->columns[i];
            if (column->plain_only && strcmp(row->shape, "plain") != 0)
                continue;
            struct result *run = &runs[i][round];
            *run = run_once(row, column, false);
            run->ratio = run->speed / runs[0][round].speed;
            /* Reading the clock slows the lock down, so waits get a run of their own. */
            if (race->time_waits)
                run->wait_99_ns = run_once(row, column, true).wait_99_ns;
        }
    }
    if (neighbour > 0) {
        kill(neighbour, SIGKILL);
        waitpid(neighbour, NULL, 0);
    }
    for (size_t i = 0; i < race->count; i++)
        results[i] = summarise(runs[i], race->rounds);
}
