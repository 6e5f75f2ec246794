/* The stacks of the text report. */
#include "shim/cli/formats/text/layout.h"
#include "shim/cli/formats/text/parts.h"
#include "shim/cli/model/names.h"
#include "shim/cli/support/abbreviate.h"
#include "shim/cli/support/quote.h"

#include <stdlib.h>
#include <string.h>

enum { MODULE_COLUMNS = 40, STACKS_SHOWN = 3 };

static char *fit_function(const char *function, size_t columns)
{
    if (strlen(function) <= columns)
        return abbreviate(function, columns);
    char *bare = name_bare(function), *fitted = abbreviate(*bare ? bare : function, columns);
    free(bare);
    return fitted;
}

/* A file name and line number are never truncated, even if they overflow. A module's name may
 * be. */
static char *fit_place(const struct address *frame, const struct source *source)
{
    char *place = name_place(frame, source), *offset = strrchr(place, '+'), *fitted;
    if ((source->file && source->line) || !offset) {
        fitted = quote_terminal(place);
    } else {
        *offset++ = '\0';
        char *module = abbreviate_end(place, MODULE_COLUMNS);
        fitted = formatted("%s+%s", module, offset);
        free(module);
    }
    free(place);
    return fitted;
}

void print_source(FILE *out, const struct address *frame, const struct source *source)
{
    if (source->hidden)
        return;
    size_t used = fprintf(out, "      ");
    char *place = fit_place(frame, source);
    if (source->name) {
        size_t columns = saturating_subtract(COLUMNS, used + strlen("  ") + strlen(place));
        char *function = fit_function(source->name, columns);
        fprintf(out, "%s  ", function);
        free(function);
    }
    fprintf(out, "%s\n", place);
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

void print_stack_figures(FILE *out, const char *event, const struct stack *stack)
{
    fprintf(out, "%s in ", marked(duration(stack->wait_ns), stack->accuracy != EXACT).text);
    if (stack->accuracy == SAMPLED && !stack->count)
        fputs("uncounted ", out);
    else
        fprintf(out, "%s%s ", stack->accuracy == SAMPLED ? "at least " : "",
                marked(count(stack->count), stack->accuracy == SCALED).text);
    if (stack->mode)
        fprintf(out, "%s ", mode_names[stack->mode]);
    fprintf(out, "%s%s", event, plural(stack->count, "s"));
    if (stack->waiting)
        fprintf(out, ", %s still going on", count(stack->waiting).text);
    if (stack->at)
        fprintf(out, ", %s at", site_verb(stack->at));
    fputc('\n', out);
}

void print_stacks(FILE *out, const char *heading, const char *event, const struct vector *stacks)
{
    if (stacks->count == 0)
        return;
    fprintf(out, "  %s\n", heading);
    size_t shown = smaller(stacks->count, STACKS_SHOWN), rest = stacks->count - shown;
    uint64_t rest_ns = 0;
    bool rest_estimated = false;
    for (size_t i = 0; i < stacks->count; i++) {
        const struct stack *stack = stacks->items[i];
        if (i < shown) {
            fputs("    ", out);
            print_stack_figures(out, event, stack);
            print_stack_frames(out, stack);
            continue;
        }
        rest_ns = saturating_add(rest_ns, stack->wait_ns);
        rest_estimated |= stack->accuracy != EXACT;
    }
    if (rest)
        fprintf(out, "    %s in %zu more stack%s\n", marked(duration(rest_ns), rest_estimated).text,
                rest, plural(rest, "s"));
}
