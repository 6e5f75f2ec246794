/* The report for flame-graph tools: "[mutex];outermost;...;innermost nanoseconds" for each stack.
 */
#include "shim/cli/formats/formats.h"
#include "shim/cli/model/names.h"
#include "shim/cli/support/quote.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Returns `text` as a frame name, and frees it. Semicolons are replaced, because the format cannot
 * quote its separator. */
static char *as_frame(char *text)
{
    char *safe = quote_terminal(text);
    for (char *at = safe; (at = strchr(at, ';'));)
        *at = ':';
    free(text);
    return safe;
}

static void print_frame(FILE *out, const struct address *frame)
{
    for (size_t i = frame->sources.count; i-- > 0;) {
        const struct source *source = frame->sources.items[i];
        char *name =
            as_frame(source->name ? name_shorten(source->name) : name_place(frame, source));
        fprintf(out, ";%s", name);
        free(name);
    }
}

/* Prints the marks as an extra innermost frame, so that a function's stacks still share its box. */
static void print_marks(FILE *out, const struct stack *stack)
{
    const char *marks[] = {mode_names[stack->mode], stack->at == AT_UNLOCK ? "at unlock" : NULL,
                           stack->accuracy != EXACT ? "estimated" : NULL};
    bool any = false;
    for (size_t i = 0; i < LENGTH(marks); i++)
        if (marks[i]) {
            fprintf(out, "%s%s", any ? ", " : ";[", marks[i]);
            any = true;
        }
    if (any)
        fputc(']', out);
}

static void print_stacks(FILE *out, const struct mutex *mutex, const struct vector *stacks)
{
    char *root = as_frame(name_variable(mutex) ?: name_without_variable(mutex));
    for (size_t i = 0; i < stacks->count; i++) {
        const struct stack *stack = stacks->items[i];
        if (stack->wait_ns == 0)
            continue;
        fprintf(out, "[%s]", root);
        if (stack->cut)
            fputs(";[cut]", out);
        for (size_t depth = stack->frames.count; depth-- > 0;)
            print_frame(out, stack->frames.items[depth]);
        print_marks(out, stack);
        fprintf(out, " %" PRIu64 "\n", stack->wait_ns);
    }
    free(root);
}

void print_folded_holders(FILE *out, struct report *report)
{
    for (size_t i = 0; i < report->mutexes.count; i++) {
        const struct mutex *mutex = report->mutexes.items[i];
        print_stacks(out, mutex, &mutex->holders);
    }
}

void print_folded_waiters(FILE *out, struct report *report)
{
    for (size_t i = 0; i < report->mutexes.count; i++) {
        const struct mutex *mutex = report->mutexes.items[i];
        print_stacks(out, mutex, &mutex->waiters);
    }
}
