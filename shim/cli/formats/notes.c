#include "shim/cli/formats/notes.h"

#include "shim/cli/model/account.h"
#include "shim/cli/model/sleeps.h"
#include "shim/cli/model/waits.h"
#include "shim/cli/support/figures.h"
#include "shim/cli/support/message.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

char *note_share(const struct report *report)
{
    struct summary summary = report_summary(report);
    if (report->wait_ns == 0)
        return NULL;
    if (report->span.to_ns)
        return formatted("On average %.2f threads were %s: %s%s in all.",
                         (double)report->wait_ns /
                             (double)(report->span.to_ns - report->span.from_ns),
                         span_lacks_waits(report) ? "in such a wait" : "waiting",
                         summary.estimated && !span_lacks_waits(report) ? "~" : "",
                         duration(report->wait_ns).text);
    if (summary.thread_ns == 0)
        return NULL;
    const char *about = summary.estimated ? "~" : "";
    return formatted("Threads spent %s%s of their time waiting for locks: %s of %s%s.", about,
                     percent(summary.wait_share).text, duration(report->wait_ns).text, about,
                     duration(summary.thread_ns).text);
}

char *note_scope(const struct report *report)
{
    if (report->watched_ns)
        return formatted("This covers only the %s during which the processes were watched.",
                         duration(report->watched_ns).text);
    if (!report->span.to_ns)
        return NULL;
    return formatted("This covers only the %s from %.3f s to %.3f s.",
                     span_lacks_waits(report) ? "waits of 1 ms or more" : "waiting",
                     (double)report->span.from_ns / 1e9, (double)report->span.to_ns / 1e9);
}

char *note_dropped(const struct report *report)
{
    struct summary summary = report_summary(report);
    if (summary.dropped_waits == 0)
        return NULL;
    return formatted(
        "The recorder dropped %s of %s long waits, %s of their %s. It keeps the latest "
        "and the longest%s.",
        count(summary.dropped_waits).text, count(summary.long_waits).text,
        duration(summary.dropped_wait_ns).text, duration(summary.long_wait_ns).text,
        span_lacks_waits(report)         ? ", so the figures of a span may be too low"
        : report_lacks_timelines(report) ? ""
                                         : ". The totals include all of them");
}

static bool is_empty(const struct report *report)
{
    return report->mutexes.count + report->filtered_out + report->past_limit == 0;
}

static bool has_undecided_waits(const struct report *report)
{
    for (size_t i = 0; i < report->other_waits.count; i++)
        if (other_wait_is_notable(report->other_waits.items[i]))
            return true;
    return false;
}

char *note_empty(const struct report *report)
{
    if (!is_empty(report))
        return NULL;
    if (report->lacks_lines)
        return copy_string("The report is incomplete, and the lines that remain show no wait.");
    if (report_account(report).processes)
        return copy_string(
            "No wait was seen for a mutex, or for another lock that lockshim knows.");
    if (has_undecided_waits(report))
        return copy_string(
            "No thread had to wait for a mutex, or for another lock that lockshim knows.");
    if (span_lacks_waits(report))
        return copy_string("No wait of 1 ms or more was recorded in that span.");
    return copy_string(report->span.to_ns ? "No thread had to wait for a mutex in that span."
                                          : "No thread had to wait for a mutex.");
}

static bool was_all_sampled(const struct report *report)
{
    struct account account = report_account(report);
    return account.processes && account.processes == report->processes.count &&
           !account.was_refused;
}

char *note_unseen(const struct report *report)
{
    if (!is_empty(report) || report->span.to_ns)
        return NULL;
    return formatted("%s It cannot see a lock that only spins on an atomic variable, or one that "
                     "parks a goroutine or another task in place of a thread.",
                     was_all_sampled(report)
                         ? "lockshim sees pthread locks, and other locks whose waiters sleep on a "
                           "futex."
                         : "Without samples, lockshim sees only pthread locks and futex calls "
                           "through syscall(), and only where it is preloaded.");
}

static struct figure share_of_time(uint64_t part_ns, const struct account *account)
{
    return whole_percent((double)part_ns / (double)account->total_ns);
}

static char *explain_sleep(const struct account *account)
{
    char *others = account->other_waits_ns ? formatted(", and joins, conditions and the like %s",
                                                       duration(account->other_waits_ns).text)
                                           : NULL;
    char *rest = account->unexplained_ns
                     ? formatted(" The other %s is not explained: it may be idling, I/O or a wait "
                                 "that was missed.",
                                 duration(account->unexplained_ns).text)
                     : NULL;
    char *text = formatted(
        " Locks explain %s%s of the sleep%s.%s", account->locks_ns ? "up to " : "none",
        account->locks_ns ? duration(account->locks_ns).text : "", others ?: "", rest ?: "");
    free(rest);
    free(others);
    return text;
}

static char *describe_account(const struct account *account, size_t processes)
{
    char *sleep = account->asleep_ns ? explain_sleep(account) : NULL;
    char *part = account->processes < processes
                     ? formatted(" This covers only the %zu of %zu processes that were sampled.",
                                 account->processes, processes)
                     : NULL;
    char *unplaced = account->unplaced_ns
                         ? formatted(" Waits may be missing from ~%s of sleep whose stacks could "
                                     "not be read.",
                                     duration(account->unplaced_ns).text)
                         : NULL;
    char *text = formatted(
        "All the threads ran for %s of their time, waited for a CPU for %s and slept for "
        "%s.%s%s%s%s",
        share_of_time(account->running_ns, account).text,
        share_of_time(account->runnable_ns, account).text,
        share_of_time(account->asleep_ns, account).text, sleep ?: "", unplaced ?: "", part ?: "",
        account->was_refused ? " The kernel did not let lockshim see why some threads slept." : "");
    free(unplaced);
    free(part);
    free(sleep);
    return text;
}

/* The waits that only the sampler finds. */
#define SAMPLED_WAITS "locks with their own futex calls (malloc, stdio, OpenMP, Java)"

char *note_coverage(const struct report *report)
{
    struct account account = report_account(report);
    if (account.processes)
        return describe_account(&account, report->processes.count);
    if (report->span.to_ns || report->watched_ns)
        return copy_string("Waits for " SAMPLED_WAITS " may be missing from this time.");
    return copy_string("Waits for " SAMPLED_WAITS " were not measured.");
}

char *note_clock(const struct report *report, uint64_t ns)
{
    uint64_t unix_ns = saturating_add(report->origin_unix_ns, ns);
    time_t seconds = (time_t)(unix_ns / 1000000000);
    struct tm local;
    char day[32], zone[16];
    tzset();
    if (!report->origin_unix_ns || !localtime_r(&seconds, &local) ||
        !strftime(day, sizeof day, "%F %T", &local) || !strftime(zone, sizeof zone, "%z", &local))
        return NULL;
    return formatted("%s.%03u %s", day, (unsigned)(unix_ns / 1000000 % 1000), zone);
}

void say_note(char *note)
{
    if (note)
        say("%s", note);
    free(note);
}

void say_caveats(const struct report *report)
{
    size_t deadlocks = report->deadlocks.count;
    if (deadlocks)
        say("The report has %zu deadlock%s, which the text format shows.", deadlocks,
            plural(deadlocks, "s"));
    say_note(note_empty(report));
    say_note(note_unseen(report));
    if (is_empty(report))
        say_note(note_coverage(report));
    if (span_lacks_waits(report))
        say_note(note_dropped(report));
}
