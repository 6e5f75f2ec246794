/* Deadlocks, and other waits that have not ended, in words. */
#include "shim/cli/model/deadlocks.h"
#include "shim/cli/formats/text/layout.h"
#include "shim/cli/formats/text/parts.h"
#include "shim/cli/model/names.h"
#include "shim/cli/support/abbreviate.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { PROGRAM_COLUMNS = 64, NAME_COLUMNS = 96 };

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
    /* Name no holder if it is unknown. A waiter that seems to hold the lock itself proves nothing
     * if other threads unlock this lock, because one may have done so since. */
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
    static const char *const verbs[] = {
        [MODE_NONE] = "for", [MODE_READ] = "to read", [MODE_WRITE] = "to write"};
    char *waiter = party_name(&wait->waiter), *holder = holder_clause(wait);
    /* A lock without a symbol also gets its address, because several locks in one deadlock may
     * share a call site. */
    char *full_name = name_mutex(wait->mutex), *name = abbreviate(full_name, NAME_COLUMNS);
    char *lock = name_symbol(wait->mutex) || strcmp(name, wait->mutex->address) == 0
                     ? copy_string(name)
                     : formatted("%s %s", wait->address, name);
    char *text = formatted("%s has waited %s %s %s%s%s", waiter, duration(wait->wait_ns).text,
                           verbs[wait->mode], lock, wait->timed ? " with a deadline" : "", holder);
    free(lock);
    free(name);
    free(full_name);
    free(holder);
    free(waiter);
    return text;
}

/* A `depth` of 0 is the whole stack. */
static void print_frames(FILE *out, const struct stack *stack, size_t depth)
{
    if (depth)
        print_top_frames(out, stack, depth);
    else
        print_stack_frames(out, stack);
}

static void print_wait(FILE *out, const struct wait *wait, size_t depth)
{
    print_paragraph(out, "  ", describe_wait_under_way(wait));
    if (wait->waiter.stack) {
        fputs("    It waits at\n", out);
        print_frames(out, wait->waiter.stack, depth);
    }
    if (wait->holder.stack) {
        fprintf(out, "    The holder %s it at\n", site_verb(wait->holder_at));
        print_frames(out, wait->holder.stack, depth);
    }
}

void print_wait_under_way(FILE *out, const struct wait *wait)
{
    print_wait(out, wait, 0);
}

char *deadlock_heading(const struct deadlock *deadlock)
{
    const struct process *process = ((const struct wait *)deadlock->waits.items[0])->process;
    char *cause = deadlock_describe(deadlock);
    char *program = abbreviate_end(process->program, PROGRAM_COLUMNS);
    char *heading = formatted("Deadlock in %s (pid %" PRIu64 "): %s", program, process->pid, cause);
    free(program);
    free(cause);
    return heading;
}

static void print_deadlock(FILE *out, const struct deadlock *deadlock, size_t threads, size_t depth)
{
    print_paragraph(out, "", deadlock_heading(deadlock));
    size_t shown = smaller(deadlock->waits.count, threads), rest = deadlock->waits.count - shown;
    for (size_t i = 0; i < shown; i++)
        print_wait(out, deadlock->waits.items[i], depth);
    if (rest)
        fprintf(out, "  and %zu more thread%s in it, which --full shows\n", rest,
                plural(rest, "s"));
    if (deadlock->behind)
        fprintf(out, "  %zu more thread%s stuck behind this\n", deadlock->behind,
                deadlock->behind == 1 ? " is" : "s are");
    fputc('\n', out);
}

void print_deadlocks(FILE *out, const struct vector *deadlocks)
{
    for (size_t i = 0; i < deadlocks->count; i++)
        print_deadlock(out, deadlocks->items[i], SIZE_MAX, 0);
}

/* Prints the deadlock if it can be made to fit `room` lines. It first shows fewer frames, and then
 * fewer threads, down to `fewest`. Returns false if it printed nothing. */
static bool fit_deadlock(FILE *out, const struct deadlock *deadlock, size_t fewest, size_t *room)
{
    enum { DEPTH = 4 };
    size_t threads = smaller(deadlock->waits.count, *room);
    for (size_t depth = DEPTH;;) {
        struct draft draft;
        print_deadlock(draft_open(&draft), deadlock, threads, depth);
        if (draft_print_within(&draft, out, room))
            return true;
        if (depth > 1)
            depth--;
        else if (threads-- <= fewest)
            return false;
    }
}

void print_deadlocks_within(FILE *out, const struct vector *deadlocks, size_t *room)
{
    /* Reserve two lines for "and N more deadlocks". */
    size_t reserved = smaller(deadlocks->count > 1 ? 2 : 0, *room), shown = 0;
    *room -= reserved;
    for (; shown < deadlocks->count; shown++) {
        const struct deadlock *deadlock = deadlocks->items[shown];
        if (fit_deadlock(out, deadlock, shown ? deadlock->waits.count : 0, room))
            continue;
        if (shown > 0)
            break;
        print_deadlock(out, deadlock, 0, 1);
        *room = 0;
    }
    size_t rest = deadlocks->count - shown;
    if (rest)
        fprintf(out, "and %zu more deadlock%s, which --full shows\n\n", rest, plural(rest, "s"));
    else
        *room += reserved;
}
