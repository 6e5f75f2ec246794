/* Deadlocks, and other waits that have not ended, in words. */
#include "shim/cli/analyze/deadlocks.h"
#include "shim/cli/formats/text/layout.h"
#include "shim/cli/formats/text/parts.h"
#include "shim/cli/model/names.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static char *party_name(const struct party *party)
{
    if (party->thread)
        return formatted("%s (tid %" PRIu64 ")", party->thread->name, party->tid);
    return formatted("tid %" PRIu64, party->tid);
}

static char *holder_clause(const struct wait *wait)
{
    if (wait->behind_writer) {
        char *writer = party_name(&wait->behind_writer->waiter);
        char *clause = formatted(", behind the waiting writer %s", writer);
        free(writer);
        return clause;
    }
    /* Another thread may have unlocked it since. */
    if (!wait->holder.tid ||
        (wait->instance->unlocked_by_others && wait->holder.tid == wait->waiter.tid))
        return copy_string("");
    if (wait->holder.tid == wait->waiter.tid && !wait->holder_exited)
        return copy_string(", which it holds itself");
    char *holder = party_name(&wait->holder);
    char *clause =
        formatted(", held by %s%s", holder, wait->holder_exited ? ", which has exited" : "");
    free(holder);
    return clause;
}

char *describe_wait_under_way(const struct wait *wait)
{
    static const char *const aims[] = {
        [MODE_NONE] = "for", [MODE_READ] = "to read", [MODE_WRITE] = "to write"};
    char *waiter = party_name(&wait->waiter), *holder = holder_clause(wait);
    /* A call site may be that of several locks in one deadlock. */
    char *name = name_mutex(wait->mutex);
    char *lock = name_symbol(wait->mutex) || strcmp(name, wait->mutex->address) == 0
                     ? copy_string(name)
                     : formatted("%s %s", wait->address, name);
    char *text = formatted("%s has waited %s %s %s%s%s", waiter, duration(wait->wait_ns).text,
                           aims[wait->mode], lock, wait->timed ? " with a deadline" : "", holder);
    free(lock);
    free(name);
    free(holder);
    free(waiter);
    return text;
}

void print_wait_under_way(FILE *out, const struct wait *wait)
{
    print_paragraph(out, "  ", describe_wait_under_way(wait));
    if (wait->waiter.stack) {
        fputs("    It waits at\n", out);
        print_stack_frames(out, wait->waiter.stack);
    }
    if (wait->holder.stack) {
        fprintf(out, "    The holder %s it at\n", site_verb(wait->holder_at));
        print_stack_frames(out, wait->holder.stack);
    }
}

char *deadlock_heading(const struct deadlock *deadlock)
{
    const struct process *process = ((const struct wait *)deadlock->waits.items[0])->process;
    char *cause = deadlock_describe(deadlock);
    char *heading =
        formatted("Deadlock in %s (pid %" PRIu64 "): %s", process->program, process->pid, cause);
    free(cause);
    return heading;
}

static void print_deadlock(FILE *out, const struct deadlock *deadlock)
{
    print_paragraph(out, "", deadlock_heading(deadlock));
    for (size_t i = 0; i < deadlock->waits.count; i++)
        print_wait_under_way(out, deadlock->waits.items[i]);
    if (deadlock->behind)
        fprintf(out, "  %zu more thread%s stuck behind this\n", deadlock->behind,
                deadlock->behind == 1 ? " is" : "s are");
    fputc('\n', out);
}

void print_deadlocks(FILE *out, const struct vector *deadlocks)
{
    for (size_t i = 0; i < deadlocks->count; i++)
        print_deadlock(out, deadlocks->items[i]);
}
