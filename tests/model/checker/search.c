#include "tests/model/checker/search.h"

#include "tests/model/checker/schedule.h"
#include "tests/model/checker/trace.h"

#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

/* Only a livelock asks more questions than this. Any further ones get answer 0. */
enum { MAX_QUESTIONS = 1 << 14 };

/* Counted in questions, not seconds, so that every machine makes the same search. */
enum { AFFORDABLE_QUESTIONS = 2000000, MAX_UNASKED_BOUND = 6, WEAK_SHARE = 8 };

#define WEAK "weak-"

bool search_only_weak;

static const struct lock *lock;
static const struct scenario *scenario;

static struct question {
    uint8_t answer, options, usual;
    uint8_t deviations; /* before this one */
} path[MAX_QUESTIONS];
static unsigned planned, asked, deviations;

static uint64_t random_seed; /* zero when the run follows `path` */
static uint64_t random_state;

static unsigned decide_by_path(unsigned options, unsigned usual)
{
    if (asked == MAX_QUESTIONS)
        return 0;
    unsigned answer = asked < planned ? path[asked].answer % options : 0;
    path[asked++] = (struct question){answer, options, usual, deviations};
    deviations += answer >= usual;
    return answer;
}

static enum fault run_path(void)
{
    random_seed = asked = deviations = 0;
    return schedule_run(lock, scenario, decide_by_path, 0);
}

/* Plans the next run of a depth-first search, by advancing the last answer that can change within
 * `bound` deviations. Returns false when the search is complete. */
static bool plan_next_path(unsigned bound)
{
    for (planned = asked; planned; planned--) {
        struct question *last = &path[planned - 1];
        if (++last->answer < (last->deviations < bound ? last->options : last->usual))
            return true;
    }
    return false;
}

/* The seed also sets how often a run deviates, because some faults need many switches and others
 * need one thread to stall for a long time. */
static unsigned decide_randomly(unsigned options, unsigned usual)
{
    random_state = random_state * 6364136223846793005u + 1442695040888963407u;
    bool may_deviate = random_state >> (63 - random_seed % 5) == 0;
    return (uint32_t)(random_state >> 26) % (may_deviate ? options : usual);
}

static enum fault run_randomly(uint64_t seed)
{
    random_seed = seed;
    random_state = seed * 0x9e3779b97f4a7c15u;
    return schedule_run(lock, scenario, decide_randomly, seed);
}

static void write_seed(char seed[SEED_SIZE])
{
    int used = snprintf(seed, SEED_SIZE, "%s/%s%s/", lock->name, scenario->weak ? WEAK : "",
                        scenario->name);
    if (random_seed) {
        snprintf(seed + used, SEED_SIZE - used, "r%" PRIu64, random_seed);
        return;
    }
    for (unsigned i = 0; i < asked && used < SEED_SIZE; i++)
        if (path[i].answer)
            used += snprintf(seed + used, SEED_SIZE - used, "%u.%u,", i, path[i].answer);
}

/* When this handler returns, the fault recurs and ends the process. Using stdio here is safe, since
 * a lock's code holds none of stdio's locks. */
static void report_crash(int signal)
{
    char seed[SEED_SIZE];
    write_seed(seed);
    fprintf(stderr, "crashed with signal %d\nseed: %s\n", signal, seed);
}

void search_report_crashes(void)
{
    const struct sigaction action = {.sa_handler = report_crash, .sa_flags = SA_RESETHAND};
    sigaction(SIGSEGV, &action, NULL);
    sigaction(SIGBUS, &action, NULL);
}

/* Returns the number of questions asked. */
static uint64_t search_within(struct finding *finding, unsigned bound)
{
    uint64_t questions = 0;
    finding->bound = bound;
    planned = 0;
    do {
        finding->fault = run_path();
        finding->runs++;
        questions += asked;
    } while (!finding->fault && plan_next_path(bound));
    return questions;
}

/* Tries the smallest bounds first, so that a fault is shown by the simplest run that has it. Each
 * bound costs tens of times more than the last. The search goes past the scenario's bound while the
 * forecast cost is low. */
static void search_exhaustively(struct finding *finding, unsigned effort)
{
    uint64_t cost = search_within(finding, 0), forecast = 0;
    while (!finding->fault &&
           (finding->bound < scenario->bound ||
            (forecast < AFFORDABLE_QUESTIONS / (scenario->weak ? WEAK_SHARE : 1) &&
             finding->bound < MAX_UNASKED_BOUND))) {
        uint64_t before = cost;
        cost = search_within(finding, finding->bound + 1);
        forecast = cost * cost / (before + 1);
    }
    while (!finding->fault && effort--)
        search_within(finding, finding->bound + 1);
}

static void search_randomly(struct finding *finding, uint64_t runs, unsigned effort)
{
    while (effort--)
        runs *= 10;
    while (finding->runs < runs && !finding->fault)
        finding->fault = run_randomly(++finding->runs);
}

static struct finding search_scenario(const struct lock *chosen, const struct scenario *scene,
                                      unsigned effort)
{
    lock = chosen;
    scenario = scene;
    struct finding finding = {0};
    if (scenario->runs)
        search_randomly(&finding, scenario->runs, effort);
    else
        search_exhaustively(&finding, effort);
    if (finding.fault)
        write_seed(finding.seed);
    return finding;
}

static void log_search(FILE *log, const struct finding *finding, clock_t spent)
{
    char kind[24] = "random";
    if (!scenario->runs)
        snprintf(kind, sizeof kind, "bound %u", finding->bound);
    fprintf(log, "%-16s %-21s %-4s %-8s %9" PRIu64 " runs %7.2f s\n", lock->name, scenario->name,
            scenario->weak ? "weak" : "x86", kind, finding->runs, (double)spent / CLOCKS_PER_SEC);
}

/* Returns the scenario for weak memory. Its runs have more choices and cost more, so it gets half
 * the random runs, and usually a lower bound. */
static const struct scenario *weakened(const struct scenario *scene)
{
    static struct scenario weak;
    weak = *scene;
    weak.weak = true;
    weak.runs = (scene->runs + 1) / 2;
    weak.bound -= scene->bound > 1 && (scene->scripts[2] || !scene->bare);
    return &weak;
}

/* Starvation depends on scheduling, not on the memory model. Starvation and `short_pauses` runs are
 * also too long for the weak model, which keeps every store. */
static bool suits_weak_memory(const struct scenario *scene)
{
    return scene->promise != PROMISE_NO_STARVATION && !scene->short_pauses;
}

/* Runs every scenario on x86's memory first, since a fault's trace is easier to read there. */
struct finding search_lock(const struct lock *chosen, unsigned effort, FILE *log)
{
    struct finding finding = {0};
    uint64_t runs = 0;
    for (int weak = search_only_weak; weak <= 1; weak++)
        for (const struct scenario *scene = scenarios_for(chosen); scene->name && !finding.fault;
             scene++) {
            if (!scenario_applies(scene, chosen) || (weak && !suits_weak_memory(scene)))
                continue;
            clock_t start = clock();
            finding = search_scenario(chosen, weak ? weakened(scene) : scene, effort);
            runs += finding.runs;
            if (log)
                log_search(log, &finding, clock() - start);
        }
    finding.runs = runs;
    return finding;
}

/* Returns what follows "name/", or NULL. */
static const char *after(const char *name, const char *text)
{
    size_t length = strlen(name);
    return strncmp(text, name, length) == 0 && text[length] == '/' ? text + length + 1 : NULL;
}

static bool plan_from(const char *text)
{
    memset(path, 0, sizeof path);
    planned = MAX_QUESTIONS;
    for (char *end; *text; text = end + 1) {
        unsigned long question = strtoul(text, &end, 10);
        if (*end != '.' || question >= MAX_QUESTIONS)
            return false;
        path[question].answer = strtoul(end + 1, &end, 10);
        if (*end != ',')
            return false;
    }
    return true;
}

bool search_replay(const struct lock *chosen, const char *seed, FILE *out, enum fault *fault)
{
    const char *rest = after(chosen->name, seed), *answers = NULL;
    bool weak = rest && strncmp(rest, WEAK, strlen(WEAK)) == 0;
    rest = weak ? rest + strlen(WEAK) : rest;
    for (scenario = scenarios_for(chosen); rest && scenario->name; scenario++)
        if ((answers = after(scenario->name, rest)))
            break;
    if (!answers || !scenario_applies(scenario, chosen))
        return false;
    uint64_t number = *answers == 'r' ? strtoull(answers + 1, NULL, 10) : 0;
    if (!number && !plan_from(answers))
        return false;
    lock = chosen;
    scenario = weak ? weakened(scenario) : scenario;
    trace_begin();
    *fault = number ? run_randomly(number) : run_path();
    trace_end(out);
    fprintf(out, "%s\nseed: %s\n", fault_texts[*fault], seed);
    return true;
}
