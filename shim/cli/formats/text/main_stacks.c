/* The stacks of the short report: a few frames of each finding's main holder and waiter. */
#include "shim/cli/formats/text/layout.h"
#include "shim/cli/formats/text/parts.h"
#include "shim/cli/model/cursor.h"
#include "shim/cli/model/findings.h"
#include "shim/cli/model/names.h"
#include "shim/cli/support/figures.h"

#include <stdlib.h>
#include <string.h>

static bool next_shown(struct cursor *cursor, bool skips_wrappers)
{
    while (skips_wrappers ? cursor_next_non_wrapper(cursor) : cursor_next(cursor))
        if (!cursor->source->hidden)
            return true;
    return false;
}

/* The innermost frame is always shown. Later frames without a name are only counted, because their
 * offsets tell the reader nothing. */
void print_top_frames(FILE *out, const struct stack *stack, size_t depth)
{
    struct cursor cursor = cursor_on(stack);
    bool skips_wrappers = next_shown(&cursor, true);
    size_t lines = 0, unnamed = 0;
    for (cursor = cursor_on(stack); lines < depth && next_shown(&cursor, skips_wrappers);) {
        if (lines > 0 && !cursor.source->name) {
            unnamed++;
            continue;
        }
        if (unnamed && lines + 2 > depth)
            return;
        if (unnamed)
            fprintf(out, "      (%zu frame%s without a name)\n", unnamed, plural(unnamed, "s"));
        print_source(out, cursor.frame, cursor.source);
        lines += 1 + (unnamed > 0);
        unnamed = 0;
    }
    if (lines == 0)
        fputs("      (no stack)\n", out);
}

static const struct stack *heaviest_with_frames(const struct vector *stacks)
{
    for (size_t i = 0; i < stacks->count; i++)
        if (((const struct stack *)stacks->items[i])->frames.count)
            return stacks->items[i];
    return NULL;
}

/* A stack of one frame stands for a call site, and may outweigh each full stack through that site.
 * Returns the heaviest of those full stacks, or NULL. Adds the figures of all the site's stacks to
 * `sum`. */
static const struct stack *heaviest_through(const struct stack *site, const struct vector *stacks,
                                            struct stack *sum)
{
    const struct stack *heaviest = NULL;
    for (size_t i = 0; site->frames.count == 1 && i < stacks->count; i++) {
        const struct stack *stack = stacks->items[i];
        if (!stack->frames.count || stack->frames.items[0] != site->frames.items[0])
            continue;
        stack_add_figures(sum, stack);
        if (!heaviest && stack->frames.count > 1)
            heaviest = stack;
    }
    return heaviest;
}

struct listing {
    FILE *out;
    size_t depth;
    struct map seen;      /* from a stack's printed frames to its entry in `labels` */
    struct vector labels; /* strings such as "the main holder of #1" */
};

static void list_stack(struct listing *listing, size_t rank, const char *role, const char *event,
                       const struct stack *stack, const struct vector *stacks)
{
    if (!stack)
        return;
    struct stack site = {0};
    const struct stack *full_stack = heaviest_through(stack, stacks, &site);
    stack = full_stack ?: stack;
    struct draft frames;
    print_top_frames(draft_open(&frames), stack, listing->depth);
    fflush(frames.file);
    void **label = map_slot(&listing->seen, frames.text, frames.size);
    fprintf(listing->out, "  Main %s: ", role);
    if (full_stack)
        fprintf(listing->out, "%s at this call site; this stack has ",
                marked(duration(site.wait_ns), site.accuracy != EXACT).text);
    print_stack_figures(listing->out, event, stack);
    if (*label) {
        fprintf(listing->out, "      the same frames as %s\n", (const char *)*label);
        draft_discard(&frames);
        return;
    }
    vector_push(&listing->labels, *label = formatted("the main %s of #%zu", role, rank));
    draft_print(&frames, listing->out);
}

void print_main_stacks(FILE *out, const struct vector *findings, size_t locks, size_t depth)
{
    struct listing listing = {.out = out, .depth = depth};
    for (size_t i = 0; i < locks; i++) {
        const struct finding *finding = findings->items[i];
        const struct mutex *mutex = finding->mutex;
        const struct stack *holder = finding->holder;
        const struct stack *waiter = heaviest_with_frames(&mutex->waiters);
        if (!holder && !waiter)
            continue;
        fputc('\n', out);
        end_line_with_name(out, fprintf(out, "#%zu ", finding->rank), name_mutex(mutex));
        list_stack(&listing, finding->rank, "holder", mutex->counters.waits_only ? "wait" : "hold",
                   holder, &mutex->holders);
        list_stack(&listing, finding->rank, "waiter", "wait", waiter, &mutex->waiters);
    }
    map_clear(&listing.seen);
    vector_clear(&listing.labels, free);
}
