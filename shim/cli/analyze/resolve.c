#include "shim/cli/analyze/resolve.h"

#include "shim/cli/analyze/wrappers.h"

static void add_address(struct vector *addresses, struct address *address)
{
    if (address && !address->resolved)
        vector_push(addresses, address);
}

static void add_frames(struct vector *addresses, const struct vector *stacks, size_t max_depth)
{
    for (size_t i = 0; i < stacks->count; i++) {
        const struct stack *stack = stacks->items[i];
        for (size_t depth = 0; depth < stack->frames.count && depth < max_depth; depth++)
            add_address(addresses, stack->frames.items[depth]);
    }
}

void resolve_stacks(struct report *report, const struct vector *stacks, symbol_resolver *resolve)
{
    struct vector addresses = {0};
    add_frames(&addresses, stacks, SIZE_MAX);
    resolve(report, &addresses);
    vector_clear(&addresses, NULL);
}

void resolve_mutexes(struct report *report, const struct vector *mutexes, symbol_resolver *resolve)
{
    if (mutexes->count == 0)
        return;
    struct vector addresses = {0};
    for (size_t i = 0; i < mutexes->count; i++) {
        const struct mutex *mutex = mutexes->items[i];
        add_address(&addresses, mutex->variable);
        add_address(&addresses, mutex->held_at);
        add_frames(&addresses, &mutex->waiters, SIZE_MAX);
        add_frames(&addresses, &mutex->holders, SIZE_MAX);
    }
    add_frames(&addresses, &report->cited, SIZE_MAX);
    /* wrappers_mark learns from the innermost frames of every row, shown or not. */
    for (size_t i = 0; i < report->rows.count; i++) {
        const struct mutex *mutex = report->rows.items[i];
        add_frames(&addresses, &mutex->waiters, WRAPPER_DEPTH);
        add_frames(&addresses, &mutex->holders, WRAPPER_DEPTH);
    }
    resolve(report, &addresses);
    vector_clear(&addresses, NULL);
    wrappers_mark(report);
}
