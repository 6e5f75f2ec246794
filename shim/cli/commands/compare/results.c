#include "shim/cli/commands/compare/results.h"

#include "shim/cli/support/quote.h"

#include <math.h>
#include <stdlib.h>

/* A difference of this size is mentioned even if noise may explain it. */
static const double notable_ratio = 1.1;

/* A winner that needs this many times glibc's CPU time for the same work gets a warning. */
static const double costly_cpu_ratio = 1.25;

static const char *status_of(const struct candidate *candidate, struct ratio ratio)
{
    static const char *const out[] = {[CANDIDATE_DROPPED] = "dropped",
                                      [CANDIDATE_CUT_OFF] = "cut off",
                                      [CANDIDATE_TIMED_OUT] = "timed out",
                                      [CANDIDATE_FAILED] = "failed"};
    if (candidate->state != CANDIDATE_ACTIVE)
        return out[candidate->state];
    if (!candidate->lock)
        return "baseline";
    if (ratio.rounds < 2)
        return "too few runs";
    return ratio.low > 1 ? "better" : ratio.high < 1 ? "worse" : "within noise";
}

/* Returns the sort key. Candidates that were cut off, timed out or failed go last, whatever they
 * had measured until then. */
static double rank_of(const struct result *row)
{
    if (row->candidate->state > CANDIDATE_DROPPED)
        return -(double)row->candidate->state;
    return isnan(row->ratio.mean) ? 0 : row->ratio.mean;
}

/* An insertion sort, so that equal rows keep the order of the lock list. */
static void add_row(struct results *results, const struct candidate *candidate)
{
    struct result *row = allocate(1, sizeof *row);
    struct ratio ratio = comparison_ratio(results->comparison, candidate);
    struct ratio cpu_ratio = comparison_cpu_ratio(results->comparison, candidate);
    if (!candidate->lock)
        ratio.low = ratio.high = cpu_ratio.low = cpu_ratio.high = NAN;
    *row = (struct result){.candidate = candidate,
                           .summary = series_summary(&candidate->values),
                           .ratio = ratio,
                           .cpu_s = series_summary(&candidate->cpu_s).mean,
                           .cpu_ratio = cpu_ratio,
                           .status = status_of(candidate, ratio)};
    vector_push(&results->rows, row);
    void **rows = results->rows.items;
    for (size_t i = results->rows.count - 1; i > 0 && rank_of(rows[i - 1]) < rank_of(row); i--) {
        rows[i] = rows[i - 1];
        rows[i - 1] = row;
    }
}

/* Hides all but the best active locks and a few failures. A failure is worth showing, because it
 * may be a bug in the lock or in the program. */
static void hide_rows(struct results *results)
{
    enum { LOCKS_SHOWN = 6, FAILURES_SHOWN = 3 };
    size_t locks = 0, failures = 0, behind = 0;
    for (size_t i = 0; i < results->rows.count; i++) {
        struct result *row = results->rows.items[i];
        const struct candidate *candidate = row->candidate;
        if (!candidate->lock || candidate == results->comparison->finalist)
            continue;
        if (candidate->state > CANDIDATE_CUT_OFF) {
            row->hidden = ++failures > FAILURES_SHOWN;
            continue;
        }
        row->hidden = !candidate_is_default(candidate) &&
                      (candidate->state != CANDIDATE_ACTIVE || ++locks > LOCKS_SHOWN);
        behind += row->hidden;
    }
    failures = failures > FAILURES_SHOWN ? failures - FAILURES_SHOWN : 0;
    if (behind + failures == 0)
        return;
    char *failed = failures ? formatted(", and %zu more that failed", failures) : NULL;
    results->left_out =
        formatted("Not shown: %zu that fell behind%s. The JSON and CSV exports list every lock.",
                  behind, failed ?: "");
    free(failed);
}

static char *shell_words(char **argv)
{
    char *line = NULL;
    for (; *argv; argv++) {
        char *word = **argv ? quote_shell(*argv) : copy_string("''");
        char *longer = formatted("%s%s%s", line ?: "", line ? " " : "", word);
        free(word);
        free(line);
        line = longer;
    }
    return line;
}

static char *describe_measure(const struct compare_request *request)
{
    if (!request->metric)
        return copy_string("wall time in seconds");
    char *pattern = quote_terminal(request->metric);
    char *text = formatted("the metric '%s', %s is better", pattern,
                           request->lower_is_better ? "lower" : "higher");
    free(pattern);
    return text;
}

/* Adds a note about the locks that the winner did not clearly beat. */
static void note_rivals(struct results *results)
{
    const struct compare_request *request = results->comparison->request;
    const struct candidate *first = NULL;
    size_t count = 0;
    for (size_t i = 0; i < results->rows.count; i++) {
        const struct candidate *rival = ((struct result *)results->rows.items[i])->candidate;
        if (!rival->lock || rival == results->winner || rival->state != CANDIDATE_ACTIVE)
            continue;
        if (series_ratio(&results->winner->values, &rival->values, request->lower_is_better).low >
            1)
            continue;
        first = first ?: rival;
        count++;
    }
    if (!first)
        return;
    char *more = count > 1 ? formatted(" and %zu more", count - 1) : NULL;
    vector_push(&results->notes, formatted("Noise hides any lead of %s over %s%s.",
                                           results->winner->name, first->name, more ?: ""));
    free(more);
}

static void note_cpu_cost(struct results *results)
{
    struct ratio cpu = comparison_cpu_ratio(results->comparison, results->winner);
    if (cpu.mean > costly_cpu_ratio)
        vector_push(&results->notes, formatted("%s used %.2f times glibc's CPU time for the same "
                                               "work, so it may lose on a busy machine.",
                                               results->winner->name, cpu.mean));
}

/* Takes ownership of `sentence`. */
static void decide(struct results *results, const char *outcome, char *sentence)
{
    results->outcome = outcome;
    results->verdict = sentence;
}

static void declare_winner(struct results *results)
{
    const struct environment *environment = results->comparison->environment;
    results->winner = results->comparison->finalist;
    note_rivals(results);
    note_cpu_cost(results);
    if (!environment_is_deployable(environment)) {
        char *path = quote_shell(environment->library);
        vector_push(
            &results->notes,
            formatted("LD_PRELOAD cannot hold %s: copy it to a path with no space, : or $.", path));
        free(path);
    }
    decide(results, "better",
           formatted("%s beats glibc's mutex. To deploy it:", results->winner->name));
    results->deploy = environment_line(environment, results->winner);
}

static void note_fresh_rounds(struct results *results)
{
    struct ratio fresh = comparison_fresh_ratio(results->comparison);
    vector_push(
        &results->notes,
        formatted("In %zu fresh rounds against glibc, %s had a ratio of %.2f (%.2f to %.2f).",
                  fresh.rounds, results->comparison->finalist->name, fresh.mean, fresh.low,
                  fresh.high));
    if (!comparison_has_winner(results->comparison) && fresh.high > notable_ratio)
        vector_push(&results->notes,
                    copy_string("Noise hides the difference. More --runs, a longer "
                                "run or a quieter machine may show one."));
}

static bool has_working_lock(const struct results *results)
{
    for (size_t i = 0; i < results->rows.count; i++) {
        const struct candidate *candidate = ((struct result *)results->rows.items[i])->candidate;
        if (candidate->lock && candidate->state <= CANDIDATE_CUT_OFF)
            return true;
    }
    return false;
}

static bool was_slower(const struct result *row)
{
    enum candidate_state state = row->candidate->state;
    return state == CANDIDATE_CUT_OFF ||
           (state <= CANDIDATE_DROPPED && row->ratio.high < 1 / WORTHWHILE);
}

/* Returns a phrase such as "was 32% slower". A ratio below 1 always means worse than glibc. */
static char *describe_loss(const struct results *results, const struct result *row)
{
    const struct compare_request *request = results->comparison->request;
    double ratio = row->ratio.mean;
    if (row->candidate->state > CANDIDATE_CUT_OFF)
        return copy_string("failed or timed out");
    if (row->candidate->state == CANDIDATE_CUT_OFF)
        return copy_string("was so much slower than glibc's mutex that its run was cut off");
    return formatted("was %.0f%% %s than glibc's mutex%s",
                     100 * (request->lower_is_better ? 1 / ratio - 1 : 1 - ratio),
                     request->metric ? "worse" : "slower",
                     was_slower(row) ? "" : ", though noise may explain that");
}

/* Returns the default lock's row, since a plain preload gives that lock. If the default was not
 * tried, returns the best lock's row. */
static const struct result *likeliest_choice(const struct results *results)
{
    const struct result *choice = NULL;
    for (size_t i = 0; i < results->rows.count; i++) {
        const struct result *row = results->rows.items[i];
        if (row->candidate->lock && (!choice || candidate_is_default(row->candidate)))
            choice = row;
    }
    return choice;
}

/* Writes the verdict when no lock has won. It tells a tie from a loss, which the user must not
 * deploy. */
static void judge_loss(struct results *results)
{
    const struct result *row = likeliest_choice(results);
    bool broke = row->candidate->state > CANDIDATE_CUT_OFF;
    bool lost = broke || was_slower(row) || row->ratio.mean < 1 / notable_ratio;
    char *loss = lost ? describe_loss(results, row) : NULL;
    char *sentence =
        lost ? formatted("%s, the %s, %s.", row->candidate->name,
                         candidate_is_default(row->candidate) ? "default lock" : "best lock tried",
                         loss)
             : NULL;
    if (results->comparison->makes_no_lock_call) {
        if (lost)
            vector_push(&results->notes, copy_string(sentence));
        decide(results, "no lock calls",
               copy_string("The program made no pthread lock call, so the choice of lock cannot "
                           "matter to it.\n"
                           "Any locks that it has are of a kind that lockshim does not replace."));
    } else if (lost) {
        decide(results,
               broke             ? "locks failed"
               : was_slower(row) ? "slower"
                                 : "unclear",
               formatted("%s\nNo lock was shown to be better: keep glibc's mutex.", sentence));
    } else {
        decide(results, "as good",
               copy_string("glibc's mutex is as good, as far as these runs show."));
    }
    free(sentence);
    free(loss);
}

static void conclude(struct results *results)
{
    const struct comparison *comparison = results->comparison;
    const char *missed = load_check_missed(&comparison->load_check);
    if (comparison->finalist && !comparison_is_stopped(comparison))
        note_fresh_rounds(results);
    if (comparison->signal)
        decide(results, "interrupted", copy_string("Interrupted, so nothing is confirmed."));
    else if (comparison->prepare_failure)
        decide(results, "prepare failed",
               copy_string("The --prepare command failed, so nothing is confirmed."));
    else if (comparison_is_stopped(comparison))
        decide(results, "program failed",
               copy_string("The program failed on plain glibc, so nothing is confirmed."));
    else if (comparison->finalist && comparison_has_winner(comparison))
        declare_winner(results);
    else if (missed)
        decide(
            results, "not loaded",
            formatted("%s never loaded lockshim, so no lock was tried on it. It may be static or "
                      "setuid,\nor get an environment without LD_PRELOAD.",
                      missed));
    else if (!has_working_lock(results))
        decide(results, "locks failed",
               copy_string("Every lock failed or timed out: keep glibc's mutex."));
    else
        judge_loss(results);
    results->complete = !comparison_is_stopped(comparison) && (results->winner || !missed);
}

struct results results_of(const struct comparison *comparison)
{
    const struct compare_request *request = comparison->request;
    struct results results = {.comparison = comparison,
                              .command = shell_words(request->program),
                              .measure = describe_measure(request)};
    for (size_t i = 0; i < request->candidates.count; i++)
        add_row(&results, request->candidates.items[i]);
    if (request->tries_all_locks)
        hide_rows(&results);
    conclude(&results);
    return results;
}

void results_clear(struct results *results)
{
    free(results->command);
    free(results->measure);
    free(results->left_out);
    vector_clear(&results->rows, free);
    vector_clear(&results->notes, free);
    free(results->verdict);
    free(results->deploy);
}
