#include "shim/cli/commands/compare/comparison.h"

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

/* When all locks are tried, the rounds are divided into STAGES stages. These are the numbers of
 * locks that are kept for the second stage, and for the later ones. */
enum { KEPT_IN_STAGE_2 = 8, KEPT_LATER = 4, STAGES = 5 };

/* Each time limit is a factor times a reference run's length, plus a slack. The slack keeps a brief
 * stall of the machine from ending a short program's run. */
static const double cut_off_factor = 3, cut_off_slack_s = 0.25;
static const double first_round_factor = 1.5, first_round_slack_s = 0.1;
static const double hang_factor = 10, hang_slack_s = 5;

/* A candidate is dropped if its ratio to the leader is below the first limit in every round, or if
 * its whole confidence interval is below the second. */
static const double hopeless_round = 0.5, hopeless_interval = 0.9;

struct limit {
    double seconds;
    enum candidate_state state; /* given to a candidate whose run exceeds the limit */
};

static size_t candidate_count(const struct comparison *comparison)
{
    return comparison->request->candidates.count;
}

static struct candidate *candidate_at(const struct comparison *comparison, size_t index)
{
    return comparison->request->candidates.items[index];
}

bool comparison_is_stopped(const struct comparison *comparison)
{
    return comparison->signal || comparison->prepare_failure ||
           comparison->baseline->state != CANDIDATE_ACTIVE;
}

struct ratio comparison_ratio(const struct comparison *comparison,
                              const struct candidate *candidate)
{
    return series_ratio(&candidate->values, &comparison->baseline->values,
                        comparison->request->lower_is_better);
}

struct ratio comparison_cpu_ratio(const struct comparison *comparison,
                                  const struct candidate *candidate)
{
    return series_ratio(&candidate->cpu_per_work, &comparison->baseline->cpu_per_work, false);
}

struct ratio comparison_fresh_ratio(const struct comparison *comparison)
{
    return series_ratio(&comparison->finalist->fresh, &comparison->baseline->fresh,
                        comparison->request->lower_is_better);
}

bool comparison_has_winner(const struct comparison *comparison)
{
    return comparison->finalist && comparison_fresh_ratio(comparison).low > WORTHWHILE;
}

/* Returns the best active candidate, which may be the baseline. */
static const struct candidate *find_leader(const struct comparison *comparison)
{
    const struct candidate *leader = comparison->baseline;
    double best = 1;
    for (size_t i = 1; i < candidate_count(comparison); i++) {
        const struct candidate *candidate = candidate_at(comparison, i);
        double ratio = comparison_ratio(comparison, candidate).mean;
        if (candidate->state == CANDIDATE_ACTIVE && ratio > best) {
            leader = candidate;
            best = ratio;
        }
    }
    return leader;
}

static size_t locks_left(const struct comparison *comparison)
{
    size_t count = 0;
    for (size_t i = 1; i < candidate_count(comparison); i++)
        count += candidate_at(comparison, i)->state == CANDIDATE_ACTIVE;
    return count;
}

/* Returns how many locks may run in `round`. There is no limit if the user named the locks. */
static size_t max_locks_in(const struct comparison *comparison, size_t round)
{
    size_t stage = round / ((comparison->request->runs + STAGES - 1) / STAGES);
    if (!comparison->request->tries_all_locks || stage == 0)
        return candidate_count(comparison);
    return stage == 1 ? KEPT_IN_STAGE_2 : KEPT_LATER;
}

/* Returns the time after which a run is cut off as too slow. The limit is based on each candidate's
 * longest run, so it grows if the program's time varies. It is never below glibc's time, because a
 * lock that matches glibc is still of interest if the leader later fails. */
static double cut_off_s(const struct comparison *comparison, const struct candidate *next)
{
    double best_s = INFINITY;
    for (size_t i = 0; i < candidate_count(comparison); i++) {
        const struct candidate *candidate = candidate_at(comparison, i);
        if (candidate->state == CANDIDATE_ACTIVE && candidate->values.count)
            best_s = fmin(best_s, candidate->longest_wall_s);
    }
    /* When all locks are tried, the first round has a tighter limit. Most locks will be dropped
     * anyway, so the time saved is worth the risk of dropping one by bad luck. */
    if (comparison->request->tries_all_locks && next->values.count == 0 &&
        !candidate_is_default(next))
        return fmax(first_round_factor * best_s, comparison->baseline->longest_wall_s) +
               first_round_slack_s;
    return fmax(cut_off_factor * best_s, comparison->baseline->longest_wall_s) + cut_off_slack_s;
}

static double hang_limit_s(const struct comparison *comparison)
{
    return comparison->request->timeout > 0
               ? comparison->request->timeout
               : hang_factor * comparison->baseline->longest_wall_s + hang_slack_s;
}

static struct limit limit_for(const struct comparison *comparison,
                              const struct candidate *candidate)
{
    double timeout_s = hang_limit_s(comparison);
    if (candidate == comparison->baseline)
        return (struct limit){comparison->request->timeout > 0 ? timeout_s : INFINITY,
                              CANDIDATE_TIMED_OUT};
    /* No run is cut off under --metric, because its length says nothing about the metric. Nor is a
     * confirmation run, because one slow run should lower the finalist's ratio, not disqualify
     * it. */
    if (comparison->request->metric || comparison->finalist ||
        timeout_s <= cut_off_s(comparison, candidate))
        return (struct limit){timeout_s, CANDIDATE_TIMED_OUT};
    return (struct limit){cut_off_s(comparison, candidate), CANDIDATE_CUT_OFF};
}

/* Runs the --prepare command. If that fails, the comparison stops and no candidate is blamed. */
static struct trial prepare(struct comparison *comparison)
{
    if (!comparison->request->prepare)
        return (struct trial){.end = TRIAL_MEASURED};
    char *argv[] = {"/bin/sh", "-c", (char *)comparison->request->prepare, NULL};
    struct trial trial = trial_run(&(struct job){.argv = argv,
                                                 .environment = comparison->environment,
                                                 .candidate = comparison->baseline,
                                                 .limit_s = INFINITY});
    if (trial.end != TRIAL_FAILED)
        return trial;
    comparison->prepare_failure = trial.failure;
    return (struct trial){.end = TRIAL_INTERRUPTED};
}

/* Runs the program once. A run that Ctrl-Z suspends has no valid timing, so it is repeated. */
static struct trial run_once(struct comparison *comparison, const struct candidate *candidate,
                             double limit_s)
{
    const struct compare_request *request = comparison->request;
    struct job job = {
        .argv = request->program,
        .metric = request->metric ? &request->pattern : NULL,
        .environment = comparison->environment,
        .candidate = candidate,
        .limit_s = limit_s,
        .load_check = candidate->lock && !comparison->has_polled ? &comparison->load_check : NULL};
    comparison->has_polled |= job.load_check != NULL;
    for (;;) {
        struct trial trial = prepare(comparison);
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
static void add_cpu_time(const struct comparison *comparison, struct candidate *candidate,
                         const struct trial *trial)
{
    double work = comparison->request->lower_is_better ? 1 : trial->value * trial->wall_s;
    series_add(&candidate->cpu_s, trial->cpu_s);
    series_add(&candidate->cpu_per_work, trial->cpu_s / work);
}

/* Runs `candidate` once, and adds the measurement to `series` unless that is NULL. */
static void measure(struct comparison *comparison, struct candidate *candidate,
                    struct series *series)
{
    struct limit limit = limit_for(comparison, candidate);
    struct trial trial = run_once(comparison, candidate, limit.seconds);
    comparison->runs_done++;
    comparison->signal = trial.signal;
    if (trial.end == TRIAL_FAILED)
        candidate_set_state(candidate, CANDIDATE_FAILED, trial.failure);
    if (trial.end == TRIAL_OVERDUE)
        candidate_set_state(candidate, limit.state,
                            formatted("was still running after %.2f s", limit.seconds));
    if (trial.end == TRIAL_MEASURED && series) {
        series_add(series, trial.value);
        if (series == &candidate->values)
            add_cpu_time(comparison, candidate, &trial);
        candidate->longest_wall_s = fmax(candidate->longest_wall_s, trial.wall_s);
    }
}

static unsigned fresh_rounds(const struct comparison *comparison)
{
    return comparison->request->runs > FRESH_ROUNDS_MIN ? comparison->request->runs
                                                        : FRESH_ROUNDS_MIN;
}

/* Estimates the remaining runs for the progress bar. It assumes that only keep_best drops locks. */
static size_t runs_left(const struct comparison *comparison)
{
    size_t left = 2 * fresh_rounds(comparison);
    if (comparison->finalist)
        return left - comparison->finalist->fresh.count - comparison->baseline->fresh.count;
    for (size_t round = 0; round < comparison->request->runs; round++) {
        size_t due = 0, max_locks = 1 + max_locks_in(comparison, round);
        for (size_t i = 0; i < candidate_count(comparison); i++)
            due += candidate_at(comparison, i)->state == CANDIDATE_ACTIVE &&
                   candidate_at(comparison, i)->values.count <= round;
        left += due < max_locks ? due : max_locks;
    }
    return left;
}

/* Drops the locks that cannot work on this machine. The library would fall back on glibc's mutex,
 * and we would measure that under the wrong name. */
static void drop_unusable(const struct comparison *comparison)
{
    for (size_t i = 1; i < candidate_count(comparison); i++) {
        struct candidate *candidate = candidate_at(comparison, i);
        const char *obstacle = candidate->lock->start ? candidate->lock->start() : NULL;
        if (obstacle)
            candidate_set_state(candidate, CANDIDATE_FAILED,
                                formatted("cannot be used here: %s", obstacle));
    }
}

static void warm_up(struct comparison *comparison)
{
    progress_show(0, 1 + runs_left(comparison), "warm-up", comparison->baseline->name);
    measure(comparison, comparison->baseline, NULL);
}

/* Each round starts at a different candidate, so that none always runs early or late. The first
 * round starts with the baseline, whose time sets the limits of the others. */
static void run_round(struct comparison *comparison, unsigned round)
{
    size_t size = candidate_count(comparison),
           first = round * (size / comparison->request->runs ?: 1);
    char stage[32];
    snprintf(stage, sizeof stage, "round %u of %u", round + 1, comparison->request->runs);
    for (size_t i = 0; i < size && !comparison_is_stopped(comparison); i++) {
        struct candidate *candidate = candidate_at(comparison, (first + i) % size);
        if (candidate->state != CANDIDATE_ACTIVE)
            continue;
        progress_show(comparison->runs_done, runs_left(comparison), stage, candidate->name);
        measure(comparison, candidate, &candidate->values);
    }
}

static void drop_hopeless(const struct comparison *comparison)
{
    const struct candidate *leader = find_leader(comparison);
    for (size_t i = 1; i < candidate_count(comparison); i++) {
        struct candidate *candidate = candidate_at(comparison, i);
        struct ratio ratio =
            series_ratio(&candidate->values, &leader->values, comparison->request->lower_is_better);
        if (candidate->state == CANDIDATE_ACTIVE && ratio.rounds > 1 &&
            (ratio.best < hopeless_round || ratio.high < hopeless_interval))
            candidate_set_state(candidate, CANDIDATE_DROPPED,
                                formatted("well behind %s", leader->name));
    }
}

/* Returns the worst active lock other than the default. The default is kept, because it is the one
 * to deploy if noise hides the differences. */
static struct candidate *find_worst(const struct comparison *comparison)
{
    struct candidate *last = NULL;
    double worst = INFINITY;
    for (size_t i = 1; i < candidate_count(comparison); i++) {
        struct candidate *candidate = candidate_at(comparison, i);
        double ratio = comparison_ratio(comparison, candidate).mean;
        if (candidate->state == CANDIDATE_ACTIVE && !candidate_is_default(candidate) &&
            (!last || ratio <= worst)) {
            last = candidate;
            worst = ratio;
        }
    }
    return last;
}

static void keep_best(const struct comparison *comparison, size_t max_locks)
{
    while (locks_left(comparison) > max_locks)
        candidate_set_state(find_worst(comparison), CANDIDATE_DROPPED,
                            formatted("not among the best %zu", max_locks));
}

static void run_rounds(struct comparison *comparison)
{
    for (unsigned round = 0; round < comparison->request->runs; round++) {
        if (comparison_is_stopped(comparison))
            return;
        drop_hopeless(comparison);
        keep_best(comparison, max_locks_in(comparison, round));
        if (locks_left(comparison) == 0)
            return;
        run_round(comparison, round);
    }
}

/* Picks the lock to confirm. A statistically significant gain is preferred to a larger one that may
 * be luck. A lock that was dropped for trailing the leader is still eligible, since that leader may
 * have failed, but only if it ran at least twice. */
static struct candidate *pick_finalist(const struct comparison *comparison)
{
    struct candidate *finalist = NULL;
    double best = WORTHWHILE;
    bool best_is_clear = false;
    for (size_t i = 1; i < candidate_count(comparison); i++) {
        struct candidate *candidate = candidate_at(comparison, i);
        struct ratio ratio = comparison_ratio(comparison, candidate);
        bool clear = ratio.low > WORTHWHILE && candidate->state == CANDIDATE_ACTIVE;
        bool better = clear == best_is_clear ? ratio.mean > best : clear;
        bool is_fallback = candidate->state == CANDIDATE_DROPPED && ratio.rounds > 1;
        if (better && (candidate->state == CANDIDATE_ACTIVE || is_fallback)) {
            finalist = candidate;
            best = ratio.mean;
            best_is_clear = clear;
        }
    }
    return finalist;
}

/* Runs the finalist against the baseline again. The best of many noisy results is biased upwards,
 * so only runs that played no part in the choice can prove a win. Returns false if the finalist
 * failed. */
static bool confirm(struct comparison *comparison)
{
    struct candidate *pair[] = {comparison->finalist, comparison->baseline};
    candidate_set_state(comparison->finalist, CANDIDATE_ACTIVE, NULL);
    series_clear(&comparison->baseline->fresh);
    for (unsigned run = 0; run < 2 * fresh_rounds(comparison) && !comparison_is_stopped(comparison);
         run++) {
        /* A B, B A, A B and so on. */
        struct candidate *candidate = pair[(run + 1) / 2 % 2];
        progress_show(comparison->runs_done, runs_left(comparison), "confirming", candidate->name);
        measure(comparison, candidate, &candidate->fresh);
        if (comparison->finalist->state != CANDIDATE_ACTIVE)
            return false;
    }
    return true;
}

/* Runs the program once more with a report, to see whether it makes any lock call. This run uses
 * glibc's locks, on which the program is known to work. */
static void check_lock_use(struct comparison *comparison)
{
    char *path = scratch_file("report");
    if (!path)
        return;
    const struct environment *plain = comparison->environment;
    struct environment recording = *plain;
    recording.report = path;
    recording.rwlock = glibc_lock.name;
    comparison->environment = &recording;
    progress_show(comparison->runs_done, 1, "counting lock calls", comparison->baseline->name);
    const struct candidate watched = {.lock = &glibc_lock};
    struct trial trial = run_once(comparison, &watched, hang_limit_s(comparison));
    comparison->environment = plain;
    comparison->signal = trial.signal;
    comparison->makes_no_lock_call = trial.end == TRIAL_MEASURED && report_shows_no_lock_call(path);
    free(trial.failure);
    free(path);
}

struct comparison comparison_run(const struct compare_request *request,
                                 const struct environment *environment)
{
    struct comparison comparison = {
        .request = request, .environment = environment, .baseline = request->candidates.items[0]};
    drop_unusable(&comparison);
    warm_up(&comparison);
    run_rounds(&comparison);
    while (!comparison_is_stopped(&comparison)) {
        comparison.finalist = pick_finalist(&comparison);
        if (!comparison.finalist || confirm(&comparison))
            break;
    }
    if (!comparison_is_stopped(&comparison) && !comparison_has_winner(&comparison) &&
        !load_check_missed(&comparison.load_check))
        check_lock_use(&comparison);
    progress_erase();
    return comparison;
}

void comparison_clear(struct comparison *comparison)
{
    free(comparison->prepare_failure);
    load_check_clear(&comparison->load_check);
}
