/* Deadlocks, single waits and the summary, as JSON. */
#include "shim/cli/formats/json_parts.h"
#include "shim/cli/formats/notes.h"
#include "shim/cli/model/account.h"
#include "shim/cli/model/deadlocks.h"
#include "shim/cli/model/names.h"
#include "shim/cli/model/waits.h"

/* Thousands of waits may share a stack, so frames are included only for the waits of a deadlock. */
static void set_party(json_t *object, const struct party *party, bool with_frames)
{
    set_number(object, "tid", party->tid);
    set_string(object, "name", party->thread ? party->thread->name : NULL);
    set_owned_string(object, "call_site", party->stack ? name_stack_site(party->stack) : NULL);
    if (!with_frames)
        return;
    json_t *stack = party->stack ? must(json_object()) : json_null();
    if (party->stack)
        set_frames(stack, party->stack);
    json_object_set_new(object, "stack", stack);
}

static json_t *holder_json(const struct wait *wait, bool with_frames)
{
    if (!wait->holder.tid && !wait->holder.stack)
        return json_null();
    json_t *object = must(json_object());
    set_party(object, &wait->holder, with_frames);
    set_string(object, "at", wait->holder.stack ? site_names[wait->holder_at] : NULL);
    set_flag(object, "exited", wait->holder_exited);
    return object;
}

static json_t *describe_wait(const struct wait *wait, bool with_frames)
{
    json_t *object = must(json_object());
    set_number(object, "pid", wait->process->pid);
    set_string(object, "run", wait->process->run);
    set_party(object, &wait->waiter, with_frames);
    set_owned_string(object, "mutex", name_mutex(wait->mutex));
    set_string(object, "address", wait->address);
    set_string(object, "mutex_type", wait->mutex->type);
    set_string(object, "mode", mode_names[wait->mode]);
    set_number(object, "began_at_ns", wait->began_ns);
    set_number(object, "wait_ns", wait->wait_ns);
    set_flag(object, "under_way", wait->under_way);
    set_flag(object, "timed_out", wait->timed_out);
    json_object_set_new(object, "holder", holder_json(wait, with_frames));
    return object;
}

json_t *wait_json(const void *item)
{
    return describe_wait(item, false);
}

static json_t *deadlocked_json(const void *item)
{
    const struct wait *wait = item;
    json_t *object = describe_wait(wait, true);
    set_number_or_null(object, "behind_writer",
                       wait->behind_writer ? wait->behind_writer->waiter.tid : 0);
    return object;
}

json_t *deadlock_json(const void *item)
{
    const struct deadlock *deadlock = item;
    const struct process *process = ((const struct wait *)deadlock->waits.items[0])->process;
    json_t *object = must(json_object());
    set_string(object, "kind", deadlock_kind_name(deadlock));
    set_number(object, "pid", process->pid);
    set_string(object, "run", process->run);
    set_array(object, "threads", &deadlock->waits, deadlocked_json);
    set_number(object, "behind", deadlock->behind);
    return object;
}

static json_t *account_json(struct account account)
{
    if (!account.processes)
        return json_null();
    json_t *object = must(json_object());
    set_number(object, "processes", account.processes);
    set_number(object, "running_ns", account.running_ns);
    set_number(object, "runnable_ns", account.runnable_ns);
    set_number(object, "asleep_ns", account.asleep_ns);
    set_number(object, "locks_ns", account.locks_ns);
    set_number(object, "other_waits_ns", account.other_waits_ns);
    set_number(object, "unexplained_ns", account.unexplained_ns);
    return object;
}

json_t *summary_json(const struct report *report)
{
    struct summary summary = report_summary(report);
    struct span time = report_time(report);
    json_t *object = must(json_object());
    set_number(object, "wait_ns", report->wait_ns);
    set_number_or_null(object, "thread_ns", summary.thread_ns);
    json_object_set_new(object, "wait_share",
                        summary.thread_ns ? json_real(summary.wait_share) : json_null());
    set_flag(object, "estimated",
             summary.estimated || (span_lacks_waits(report) && summary.dropped_waits));
    set_number_or_null(object, "started_unix_ns", report->origin_unix_ns);
    set_number(object, "from_ns", time.from_ns);
    set_number(object, "to_ns", time.to_ns);
    set_number(object, "long_waits", summary.long_waits);
    set_number(object, "dropped_waits", summary.dropped_waits);
    set_number(object, "dropped_wait_ns", summary.dropped_wait_ns);
    set_owned_string(object, "unseen", note_unseen(report));
    json_object_set_new(object, "time", account_json(report_account(report)));
    set_owned_string(object, "coverage", note_coverage(report));
    return object;
}
