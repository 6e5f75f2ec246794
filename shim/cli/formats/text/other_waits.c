/* The largest waits that are neither known to be for a lock nor known to be idle. */
#include "shim/cli/formats/text/layout.h"
#include "shim/cli/formats/text/parts.h"
#include "shim/cli/model/names.h"
#include "shim/cli/model/sleeps.h"

#include <stdlib.h>

static void print_other_wait(FILE *out, const struct other_wait *wait, bool with_frames)
{
    const struct stack *stack = &wait->stack;
    if (with_frames) {
        char *event = formatted("%s wait", wait_kind_names[wait->kind]);
        fputs("    ", out);
        print_stack_figures(out, event, stack);
        print_stack_frames(out, stack);
        free(event);
        return;
    }
    bool about = stack->accuracy != EXACT;
    int used =
        fprintf(out, "  %9s %10s %-9s wait%-1s  ", marked(duration(stack->wait_ns), about).text,
                marked(count(stack->count), about).text, wait_kind_names[wait->kind],
                plural(stack->count, "s"));
    end_line_with_name(out, used, name_stack_site(stack) ?: copy_string("(no stack)"));
}

void print_other_waits(FILE *out, const struct report *report, size_t limit, bool with_frames)
{
    size_t shown = 0;
    for (size_t i = 0; i < report->other_waits.count && shown < limit; i++) {
        const struct other_wait *wait = report->other_waits.items[i];
        if (!other_wait_is_notable(wait))
            continue;
        if (shown++ == 0)
            fputs("\nThe largest other waits, which may be for work or for an unknown lock:\n",
                  out);
        print_other_wait(out, wait, with_frames);
    }
}
