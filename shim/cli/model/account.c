#include "shim/cli/model/account.h"

uint64_t process_time_total(const struct process_time *time)
{
    return saturating_add(saturating_add(time->running_ns, time->runnable_ns), time->asleep_ns);
}

/* Groups are left out, because their members are rows too. */
static uint64_t sampled_lock_wait(const struct report *report)
{
    uint64_t total = 0;
    for (size_t i = 0; i < report->rows.count; i++) {
        const struct mutex *mutex = report->rows.items[i];
        const struct process *process = mutex->processes.items[0];
        if (!mutex->parts.count && process->time.known)
            total = saturating_add(total, counters_total_wait(&mutex->counters));
    }
    return total;
}

struct account report_account(const struct report *report)
{
    struct account account = {0};
    if (report->span.to_ns || report->watched_ns)
        return account;
    uint64_t futex_ns = 0;
    for (size_t i = 0; i < report->processes.count; i++) {
        const struct process_time *time = &((struct process *)report->processes.items[i])->time;
        account.processes += time->known;
        account.total_ns = saturating_add(account.total_ns, process_time_total(time));
        account.running_ns = saturating_add(account.running_ns, time->running_ns);
        account.runnable_ns = saturating_add(account.runnable_ns, time->runnable_ns);
        account.asleep_ns = saturating_add(account.asleep_ns, time->asleep_ns);
        account.unplaced_ns = saturating_add(account.unplaced_ns, time->unplaced_ns);
        account.was_refused |= time->refused_ns > 0;
        futex_ns = saturating_add(futex_ns, time->refused_ns ? time->asleep_ns : time->futex_ns);
    }
    if (!account.total_ns)
        return (struct account){0};
    futex_ns = smaller(futex_ns, account.asleep_ns);
    account.locks_ns = smaller(sampled_lock_wait(report), futex_ns);
    account.other_waits_ns = smaller(report->other_wait_ns, futex_ns - account.locks_ns);
    account.unexplained_ns = account.asleep_ns - account.locks_ns - account.other_waits_ns;
    return account;
}
