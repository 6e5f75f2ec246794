/* The stacks of the text report. */
#include "shim/cli/formats/text/layout.h"
#include "shim/cli/formats/text/parts.h"
#include "shim/cli/model/names.h"
#include "shim/cli/support/quote.h"

#include <stdlib.h>
#include <string.h>

enum { PLACE_COLUMNS = 40, STACKS_SHOWN = 3 };

static char *fit_function(const char *function, size_t columns)
{
    if (strlen(function) <= columns)
        return quote_fitted(function, columns);
    char *shorter = name_shorten(function);
    name_drop_scopes(shorter, columns);
    char *fitted = quote_fitted(shorter, columns);
    free(shorter);
    return fitted;
}

static void print_source(FILE *out, const struct address *frame, const struct source *source)
{
    if (source->folded)
        return;
    int used = fprintf(out, "      ");
    char *place = name_place(frame, source);
    if (!source->name) {
        end_line(out, used, place);
        return;
    }
    char *fitted = quote_fitted(place, PLACE_COLUMNS);
    char *function = fit_function(source->name, COLUMNS - used - strlen("  ") - strlen(fitted));
    fprintf(out, "%s  %s\n", function, fitted);
    free(function);
    free(fitted);
    free(place);
}

void print_sources(FILE *out, const struct address *frame)
{
    for (size_t i = 0; i < frame->sources.count; i++)
        print_source(out, frame, frame->sources.items[i]);
}

void print_stack_frames(FILE *out, const struct stack *stack)
{
    if (stack->frames.count == 0)
        fputs("      (no stack)\n", out);
    for (size_t depth = 0; depth < stack->frames.count; depth++)
        print_sources(out, stack->frames.items[depth]);
    if (stack->cut)
        fputs("      (cut: its outer frames were not kept)\n", out);
}

const char *site_verb(enum site at)
{
    return at == AT_LOCK ? "locked" : "unlocked";
}

static void print_stack(FILE *out, const char *event, const struct stack *stack)
{
    fprintf(out, "    %s in %s%s ", marked(duration(stack->wait_ns), stack->accuracy != EXACT).text,
            stack->accuracy == SAMPLED ? "at least " : "",
            marked(count(stack->count), stack->accuracy == SCALED).text);
    if (stack->mode)
        fprintf(out, "%s ", mode_names[stack->mode]);
    fprintf(out, "%s%s", event, plural(stack->count, "s"));
    if (stack->waiting)
        fprintf(out, ", %s still going on", count(stack->waiting).text);
    if (stack->at)
        fprintf(out, ", %s at", site_verb(stack->at));
    fputc('\n', out);
    print_stack_frames(out, stack);
}

void print_stacks(FILE *out, const char *heading, const char *event, const struct vector *stacks)
{
    if (stacks->count == 0)
        return;
    fprintf(out, "  %s\n", heading);
    size_t shown = at_most(stacks->count, STACKS_SHOWN), rest = stacks->count - shown;
    uint64_t rest_ns = 0;
    bool rest_estimated = false;
    for (size_t i = 0; i < stacks->count; i++) {
        const struct stack *stack = stacks->items[i];
        if (i < shown) {
            print_stack(out, event, stack);
            continue;
        }
        rest_ns = saturating_add(rest_ns, stack->wait_ns);
        rest_estimated |= stack->accuracy != EXACT;
    }
    if (rest)
        fprintf(out, "    %s in %zu more stack%s\n", marked(duration(rest_ns), rest_estimated).text,
                rest, plural(rest, "s"));
}
