#include "bench/runner/run.h"

#include "bench/runner/child.h"

#include <err.h>
#include <limits.h>
#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    GRACE_S = 30, /* a run that overruns by this long counts as hung */
    MAX_WORDS = 40,
    MAX_LINE = 512,
    /* The low-rate thread's row runs ten times as long, to get enough samples for a 99th
     * percentile. */
    VISITS_PER_MILLISECOND = 10,
};

/* Each result is a compound literal, valid until the end of the enclosing block. */
#define ARGV(...) ((const char *const[]){__VA_ARGS__, NULL})
#define DECIMAL(value) decimal((char[24]){0}, value)
#define CLIENT_PATH(row) client_path((char[PATH_MAX]){0}, row)

static const char *decimal(char text[24], long value)
{
    snprintf(text, 24, "%ld", value);
    return text;
}

static const char *client_path(char path[PATH_MAX], const struct row *row)
{
    snprintf(path, PATH_MAX, "%s/%s", CLIENTS_PATH, row->what);
    return path;
}

long cpu_count(void)
{
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
}

static long thread_count(const struct row *row)
{
    long cpus = cpu_count() > 1 ? cpu_count() : 2; /* a lone thread would contend with nobody */
    return row->threads * (row->per_cpu ? cpus : 1);
}

static struct ending finish(struct child child, long milliseconds)
{
    return child_finish(child, GRACE_S + (double)milliseconds / 1e3);
}

struct result result_without_figures(enum result_state state)
{
    return (struct result){state, NAN, NAN, NAN, NAN, NAN, NAN};
}

static struct result without_figures(bool succeeded)
{
    return result_without_figures(succeeded ? RAN : FAILED);
}

/* Returns the output's number at `index`, or NaN. */
static double figure(const struct ending *ending, int index)
{
    double value = NAN;
    for (const char *text = ending->out; index-- >= 0;) {
        char *end;
        value = strtod(text, &end);
        if (end == text)
            return NAN;
        text = end;
    }
    return value;
}

/* The shapes, the clients and the workloads print the same first three figures. */
static struct result throughput(struct ending ending)
{
    struct result result = without_figures(ending.succeeded && !isnan(figure(&ending, 0)));
    result.speed = figure(&ending, 0);
    result.fairness = figure(&ending, 1);
    result.cpu = figure(&ending, 2);
    return result;
}

static struct ending launch_shape(const struct row *row, const struct column *column,
                                  long milliseconds, bool waits)
{
    /* The workload can create adaptive mutexes itself, which avoids the preload's overhead. */
    bool native = column->kind == ADAPTIVE && strcmp(row->what, "plain") == 0;
    const char *argv[MAX_WORDS] = {WORKLOAD_PATH, "--shape", native ? "adaptive" : row->what};
    size_t argc = 3;
    if (waits)
        argv[argc++] = "--waits";
    argv[argc++] = DECIMAL(thread_count(row));
    argv[argc++] = DECIMAL(row->locks);
    argv[argc++] = DECIMAL(row->inside);
    argv[argc++] = DECIMAL(row->outside);
    argv[argc] = DECIMAL(milliseconds);
    struct launch launch = {argv, native ? NULL : column->settings,
                            .one_cpu = row->surroundings == ONE_CPU};
    return finish(child_start(launch), milliseconds);
}

static struct result run_shape(const struct row *row, const struct column *column,
                               struct run_options options)
{
    struct result result = throughput(launch_shape(row, column, options.milliseconds, false));
    if (result.state != RAN || !options.time_waits)
        return result;
    /* Reading the clock slows the lock down, so waits get a run of their own. */
    struct ending timed = launch_shape(row, column, options.milliseconds, true);
    if (!timed.succeeded)
        result.state = FAILED;
    if (figure(&timed, 3) > 0) /* not every shape times its waits */
        result.wait_99_ns = figure(&timed, 3);
    return result;
}

static struct child start_client(const struct row *row, const struct column *column, long threads,
                                 long milliseconds)
{
    return child_start((struct launch){
        ARGV(CLIENT_PATH(row), DECIMAL(threads), DECIMAL(milliseconds)),
        .settings = column->settings,
    });
}

static struct result run_client(const struct row *row, const struct column *column,
                                long milliseconds)
{
    struct child child = start_client(row, column, thread_count(row), milliseconds);
    return throughput(finish(child, milliseconds));
}

/* Measures the share-nothing limit: the total speed of one single-threaded copy for each CPU. */
static struct result run_apart(const struct row *row, const struct column *column,
                               long milliseconds)
{
    long count = thread_count(row) < cpu_count() ? thread_count(row) : cpu_count();
    struct child copies[CPU_SETSIZE];
    for (long i = 0; i < count; i++)
        copies[i] = start_client(row, column, 1, milliseconds);
    struct result total = without_figures(true);
    total.speed = total.cpu = 0;
    for (long i = 0; i < count; i++) {
        struct result copy = throughput(finish(copies[i], milliseconds));
        if (copy.state != RAN)
            total.state = FAILED;
        total.speed += copy.speed;
        total.cpu += copy.cpu;
    }
    return total;
}

/* Splits `line` in place. `argv` must be zeroed, and have room for `most` words and a NULL. */
static void split(char *line, const char **argv, size_t most)
{
    for (size_t i = 0; line; i++) {
        if (i == most)
            errx(1, "%s has more than %zu words", argv[0], most);
        argv[i] = strsep(&line, " ");
    }
}

static struct result run_workload(const struct row *row, const struct column *column,
                                  long milliseconds)
{
    char words[MAX_LINE], path[PATH_MAX];
    const char *argv[MAX_WORDS] = {path};
    snprintf(words, sizeof words, "%s", row->what);
    split(words, argv + 1, MAX_WORDS - 2);
    snprintf(path, sizeof path, "%s/%s", WORKLOADS_PATH, argv[1]);
    argv[1] = DECIMAL(milliseconds);
    struct child child = child_start((struct launch){argv, .settings = column->settings});
    return throughput(finish(child, 2 * milliseconds)); /* it warms up first */
}

static struct ending run_line(const char *line, char *const *settings)
{
    char words[MAX_LINE];
    const char *argv[MAX_WORDS] = {0};
    snprintf(words, sizeof words, "%s", line);
    split(words, argv, MAX_WORDS - 1);
    return finish(child_start((struct launch){argv, settings, .noisy = true}), 0);
}

static struct result run_program(const struct row *row, const struct column *column)
{
    struct ending ending = run_line(row->what, column->settings);
    struct result result = without_figures(ending.succeeded);
    result.speed = 1 / ending.wall;
    result.cpu = ending.cpu / ending.wall;
    return result;
}

static struct result run_low_rate(const struct row *row, const struct column *column,
                                  long milliseconds)
{
    long visits = VISITS_PER_MILLISECOND * milliseconds;
    struct child child = child_start((struct launch){
        ARGV(LOW_RATE_PATH, DECIMAL(thread_count(row)), DECIMAL(row->inside), DECIMAL(row->outside),
             DECIMAL(visits)),
        .settings = column->settings,
    });
    struct ending ending = finish(child, 2 * visits); /* 1 ms asleep and 1 ms waiting */
    struct result result = without_figures(ending.succeeded);
    result.wait_99_ns = figure(&ending, 1);
    result.speed = figure(&ending, 3) / ending.wall / 1e6;
    result.cpu = ending.cpu / ending.wall;
    return result;
}

void run_require(const struct row *row)
{
    if (row->kind == CLIENT && access(CLIENT_PATH(row), X_OK) != 0)
        errx(2, "the client %s is not built; scripts/bench builds it", row->what);
}

void run_prepare(const struct row *row)
{
    if (row->prepare)
        run_line(row->prepare, NULL);
}

struct result run_once(const struct row *row, const struct column *column,
                       struct run_options options)
{
    switch (row->kind) {
    case SHAPE:
        return run_shape(row, column, options);
    case CLIENT:
        return (column->kind == LIMIT ? run_apart : run_client)(row, column, options.milliseconds);
    case WORKLOAD:
        return run_workload(row, column, options.milliseconds);
    case PROGRAM:
        return run_program(row, column);
    case LOW_RATE:
        return run_low_rate(row, column, options.milliseconds);
    }
    abort();
}
