#include "shim/cli/commands/compare/contest.h"

#include "locks/list.h"
#include "shim/cli/commands/compare/guard.h"
#include "shim/cli/commands/compare/lock_use.h"
#include "shim/cli/commands/compare/progress.h"
#include "shim/cli/commands/compare/trial.h"
#include "shim/cli/commands/run/scratch.h"

#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

enum { FRESH_ROUNDS_MIN = 5 };

/* How many of the whole field go on, after one fifth of the rounds and after two. */
enum { FIRST_PLACES = 8, LAST_PLACES = 4, STAGES = 5 };

/* The slack keeps a hiccup of the machine from ending a run of a short program. */
static const double cut_off_factor = 3, cut_off_slack_s = 0.25;
static const double crowded_factor = 1.5, crowded_slack_s = 0.1;
static const double hang_factor = 10, hang_slack_s = 5;

/* Ratios to the leader: for the best of two or more rounds, and for the top of the interval. */
static const double hopeless_round = 0.5, hopeless_interval = 0.9;

struct limit {
    double seconds;
    enum standing standing; /* of whoever exceeds it */
};

static size_t field_size(const struct contest *contest)
{
    return contest->request->entrants.count;
}

static struct entrant *entrant_at(const struct contest *contest, size_t index)
{
    return contest->request->entrants.items[index];
}

bool contest_is_stopped(const struct contest *contest)
{
    return contest->signal || contest->prepare_failure ||
           contest->baseline->standing != STANDING_IN;
}

struct ratio contest_ratio(const struct contest *contest, const struct entrant *entrant)
{
    return series_ratio(&entrant->values, &contest->baseline->values,
                        contest->request->lower_is_better);
}

struct ratio contest_cpu_ratio(const struct contest *contest, const struct entrant *entrant)
{
    return series_ratio(&entrant->cpu_per_work, &contest->baseline->cpu_per_work, false);
}

struct ratio contest_fresh_ratio(const struct contest *contest)
{
    return series_ratio(&contest->finalist->fresh, &contest->baseline->fresh,
                        contest->request->lower_is_better);
}

bool contest_has_winner(const struct contest *contest)
{
    return contest->finalist && contest_fresh_ratio(contest).low > WORTHWHILE;
}

/* The best of those still in, which may be the baseline. */
static const struct entrant *find_leader(const struct contest *contest)
{
    const struct entrant *leader = contest->baseline;
    double best = 1;
    for (size_t i = 1; i < field_size(contest); i++) {
        const struct entrant *entrant = entrant_at(contest, i);
        double ratio = contest_ratio(contest, entrant).mean;
        if (entrant->standing == STANDING_IN && ratio > best) {
            leader = entrant;
            best = ratio;
        }
    }
    return leader;
}

static size_t locks_left(const struct contest *contest)
{
    size_t count = 0;
    for (size_t i = 1; i < field_size(contest); i++)
        count += entrant_at(contest, i)->standing == STANDING_IN;
    return count;
}

/* How many locks may run in `round`. Those that the user named all may. */
static size_t places_in(const struct contest *contest, size_t round)
{
    size_t stage = round / ((contest->request->runs + STAGES - 1) / STAGES);
    if (!contest->request->is_whole_field || stage == 0)
        return field_size(contest);
    return stage == 1 ? FIRST_PLACES : LAST_PLACES;
}

/* Goes by each entrant's longest run, so that it widens for a program whose time varies. It spares
 * whatever keeps up with glibc, which we shall want if the leader goes on to fail. */
static double cut_off_s(const struct contest *contest, const struct entrant *runner)
{
    double best_s = INFINITY;
    for (size_t i = 0; i < field_size(contest); i++) {
        const struct entrant *entrant = entrant_at(contest, i);
        if (entrant->standing == STANDING_IN && entrant->values.count)
            best_s = fmin(best_s, entrant->longest_wall_s);
    }
    /* In a crowd, where most will be dropped anyway, a hiccup costs less than patience. */
    if (contest->request->is_whole_field && runner->values.count == 0 &&
        !entrant_is_default(runner))
        return fmax(crowded_factor * best_s, contest->baseline->longest_wall_s) + crowded_slack_s;
    return fmax(cut_off_factor * best_s, contest->baseline->longest_wall_s) + cut_off_slack_s;
}

static double hang_limit_s(const struct contest *contest)
{
    return contest->request->timeout > 0
               ? contest->request->timeout
               : hang_factor * contest->baseline->longest_wall_s + hang_slack_s;
}

static struct limit limit_for(const struct contest *contest, const struct entrant *entrant)
{
    double timeout_s = hang_limit_s(contest);
    if (entrant == contest->baseline)
        return (struct limit){contest->request->timeout > 0 ? timeout_s : INFINITY,
                              STANDING_TIMED_OUT};
    /* How long a run takes says nothing of its metric. And one slow run of the finalist should
     * count against it, rather than end it. */
    if (contest->request->metric || contest->finalist || timeout_s <= cut_off_s(contest, entrant))
        return (struct limit){timeout_s, STANDING_TIMED_OUT};
    return (struct limit){cut_off_s(contest, entrant), STANDING_CUT_OFF};
}

/* A failure is the command's, not the entrant's, whose run just does not take place. */
static struct trial prepare(struct contest *contest)
{
    if (!contest->request->prepare)
        return (struct trial){.end = TRIAL_MEASURED};
    char *argv[] = {"/bin/sh", "-c", (char *)contest->request->prepare, NULL};
    struct trial trial = trial_run(&(struct job){.argv = argv,
                                                 .environment = contest->environment,
                                                 .entrant = contest->baseline,
                                                 .limit_s = INFINITY});
    if (trial.end != TRIAL_FAILED)
        return trial;
    contest->prepare_failure = trial.failure;
    return (struct trial){.end = TRIAL_INTERRUPTED};
}

/* A run that Ctrl-Z breaks into has lost its timing, so it is done again. */
static struct trial run_unbroken(struct contest *contest, const struct entrant *entrant,
                                 double limit_s)
{
    const struct compare_request *request = contest->request;
    struct job job = {.argv = request->program,
                      .metric = request->metric ? &request->pattern : NULL,
                      .environment = contest->environment,
                      .entrant = entrant,
                      .limit_s = limit_s,
                      .reach = entrant->lock && !contest->has_looked ? &contest->reach : NULL};
    contest->has_looked |= job.reach != NULL;
    for (;;) {
        struct trial trial = prepare(contest);
        if (trial.end == TRIAL_MEASURED)
            trial = trial_run(&job);
        if (trial.signal != SIGTSTP)
            return trial;
        progress_erase();
        guard_suspend();
    }
}

/* A metric for which higher is better is a rate, so a run's work is that rate times its length.
 * A time or a latency does not say how much work was done, so each run counts as the same work. */
static void add_cpu_time(const struct contest *contest, struct entrant *entrant,
                         const struct trial *trial)
{
    double work = contest->request->lower_is_better ? 1 : trial->value * trial->wall_s;
    series_add(&entrant->cpu_s, trial->cpu_s);
    series_add(&entrant->cpu_per_work, trial->cpu_s / work);
}

/* The value goes to `series`, unless that is NULL. */
static void measure(struct contest *contest, struct entrant *entrant, struct series *series)
{
    struct limit limit = limit_for(contest, entrant);
    struct trial trial = run_unbroken(contest, entrant, limit.seconds);
    contest->runs_done++;
    contest->signal = trial.signal;
    if (trial.end == TRIAL_FAILED)
        entrant_set_standing(entrant, STANDING_FAILED, trial.failure);
    if (trial.end == TRIAL_OVERDUE)
        entrant_set_standing(entrant, limit.standing,
                             formatted("was still running after %.2f s", limit.seconds));
    if (trial.end == TRIAL_MEASURED && series) {
        series_add(series, trial.value);
        if (series == &entrant->values)
            add_cpu_time(contest, entrant, &trial);
        entrant->longest_wall_s = fmax(entrant->longest_wall_s, trial.wall_s);
    }
}

static unsigned fresh_rounds(const struct contest *contest)
{
    return contest->request->runs > FRESH_ROUNDS_MIN ? contest->request->runs : FRESH_ROUNDS_MIN;
}

/* If nobody drops out but for lack of a place. */
static size_t runs_left(const struct contest *contest)
{
    size_t left = 2 * fresh_rounds(contest);
    if (contest->finalist)
        return left - contest->finalist->fresh.count - contest->baseline->fresh.count;
    for (size_t round = 0; round < contest->request->runs; round++) {
        size_t due = 0, places = 1 + places_in(contest, round);
        for (size_t i = 0; i < field_size(contest); i++)
            due += entrant_at(contest, i)->standing == STANDING_IN &&
                   entrant_at(contest, i)->values.count <= round;
        left += due < places ? due : places;
    }
    return left;
}

/* The library would fall back on glibc's mutex, and we would measure that under the wrong name. */
static void drop_unusable(const struct contest *contest)
{
    for (size_t i = 1; i < field_size(contest); i++) {
        struct entrant *entrant = entrant_at(contest, i);
        const char *obstacle = entrant->lock->start ? entrant->lock->start() : NULL;
        if (obstacle)
            entrant_set_standing(entrant, STANDING_FAILED,
                                 formatted("cannot be used here: %s", obstacle));
    }
}

static void warm_up(struct contest *contest)
{
    progress_show(0, 1 + runs_left(contest), "warm-up", contest->baseline->name);
    measure(contest, contest->baseline, NULL);
}

/* The rounds' starting points are spread over the field, so that nobody is always early or late.
 * The first starts with the baseline, whose time sets the limits of the others. */
static void run_round(struct contest *contest, unsigned round)
{
    size_t size = field_size(contest), first = round * (size / contest->request->runs ?: 1);
    char stage[32];
    snprintf(stage, sizeof stage, "round %u of %u", round + 1, contest->request->runs);
    for (size_t i = 0; i < size && !contest_is_stopped(contest); i++) {
        struct entrant *entrant = entrant_at(contest, (first + i) % size);
        if (entrant->standing != STANDING_IN)
            continue;
        progress_show(contest->runs_done, runs_left(contest), stage, entrant->name);
        measure(contest, entrant, &entrant->values);
    }
}

static void drop_hopeless(const struct contest *contest)
{
    const struct entrant *leader = find_leader(contest);
    for (size_t i = 1; i < field_size(contest); i++) {
        struct entrant *entrant = entrant_at(contest, i);
        struct ratio ratio =
            series_ratio(&entrant->values, &leader->values, contest->request->lower_is_better);
        if (entrant->standing == STANDING_IN && ratio.rounds > 1 &&
            (ratio.best < hopeless_round || ratio.high < hopeless_interval))
            entrant_set_standing(entrant, STANDING_BEHIND,
                                 formatted("well behind %s", leader->name));
    }
}

/* The default lock keeps its place, as the one to deploy if noise hides the differences. */
static struct entrant *find_last(const struct contest *contest)
{
    struct entrant *last = NULL;
    double worst = INFINITY;
    for (size_t i = 1; i < field_size(contest); i++) {
        struct entrant *entrant = entrant_at(contest, i);
        double ratio = contest_ratio(contest, entrant).mean;
        if (entrant->standing == STANDING_IN && !entrant_is_default(entrant) &&
            (!last || ratio <= worst)) {
            last = entrant;
            worst = ratio;
        }
    }
    return last;
}

static void thin_field(const struct contest *contest, size_t places)
{
    while (locks_left(contest) > places)
        entrant_set_standing(find_last(contest), STANDING_BEHIND,
                             formatted("not among the best %zu", places));
}

static void run_rounds(struct contest *contest)
{
    for (unsigned round = 0; round < contest->request->runs; round++) {
        if (contest_is_stopped(contest))
            return;
        drop_hopeless(contest);
        thin_field(contest, places_in(contest, round));
        if (locks_left(contest) == 0)
            return;
        run_round(contest, round);
    }
}

/* A clear gain comes before a larger one that may be luck. A lock that was dropped for trailing
 * the leader is the next best thing if that leader fails; but one run is too little to go by. */
static struct entrant *pick_finalist(const struct contest *contest)
{
    struct entrant *finalist = NULL;
    double best = WORTHWHILE;
    bool best_is_clear = false;
    for (size_t i = 1; i < field_size(contest); i++) {
        struct entrant *entrant = entrant_at(contest, i);
        struct ratio ratio = contest_ratio(contest, entrant);
        bool clear = ratio.low > WORTHWHILE && entrant->standing == STANDING_IN;
        bool better = clear == best_is_clear ? ratio.mean > best : clear;
        bool is_reserve = entrant->standing == STANDING_BEHIND && ratio.rounds > 1;
        if (better && (entrant->standing == STANDING_IN || is_reserve)) {
            finalist = entrant;
            best = ratio.mean;
            best_is_clear = clear;
        }
    }
    return finalist;
}

/* The best of many noisy candidates was lucky too, so only runs that played no part in choosing it
 * can show that it wins. Returns false if the finalist failed. */
static bool confirm(struct contest *contest)
{
    struct entrant *pair[] = {contest->finalist, contest->baseline};
    entrant_set_standing(contest->finalist, STANDING_IN, NULL);
    series_clear(&contest->baseline->fresh);
    for (unsigned run = 0; run < 2 * fresh_rounds(contest) && !contest_is_stopped(contest); run++) {
        /* A B, B A, A B and so on. */
        struct entrant *entrant = pair[(run + 1) / 2 % 2];
        progress_show(contest->runs_done, runs_left(contest), "confirming", entrant->name);
        measure(contest, entrant, &entrant->fresh);
        if (contest->finalist->standing != STANDING_IN)
            return false;
    }
    return true;
}

/* One more run, with a report. It keeps glibc's locks, on which the program is known to work. */
static void check_lock_use(struct contest *contest)
{
    char *path = scratch_file("report");
    if (!path)
        return;
    const struct environment *plain = contest->environment;
    struct environment recording = *plain;
    recording.report = path;
    recording.rwlock = glibc_lock.name;
    contest->environment = &recording;
    progress_show(contest->runs_done, 1, "counting lock calls", contest->baseline->name);
    const struct entrant watched = {.lock = &glibc_lock};
    struct trial trial = run_unbroken(contest, &watched, hang_limit_s(contest));
    contest->environment = plain;
    contest->signal = trial.signal;
    contest->makes_no_lock_call = trial.end == TRIAL_MEASURED && report_shows_no_lock_call(path);
    free(trial.failure);
    free(path);
}

struct contest contest_run(const struct compare_request *request,
                           const struct environment *environment)
{
    struct contest contest = {
        .request = request, .environment = environment, .baseline = request->entrants.items[0]};
    drop_unusable(&contest);
    warm_up(&contest);
    run_rounds(&contest);
    while (!contest_is_stopped(&contest)) {
        contest.finalist = pick_finalist(&contest);
        if (!contest.finalist || confirm(&contest))
            break;
    }
    if (!contest_is_stopped(&contest) && !contest_has_winner(&contest) &&
        !reach_missed(&contest.reach))
        check_lock_use(&contest);
    progress_erase();
    return contest;
}

void contest_clear(struct contest *contest)
{
    free(contest->prepare_failure);
    reach_clear(&contest->reach);
}
