/* Iterates over the sources of a resolved stack, innermost first. */
#pragma once

#include "shim/cli/model/model.h"

struct cursor {
    const struct vector *frames;
    size_t depth, index; /* of the next source */
    const struct address *frame;
    struct source *source;
};

/* Returns a cursor before the innermost source. Call cursor_next before using it. */
static inline struct cursor cursor_on(const struct stack *stack)
{
    return (struct cursor){.frames = &stack->frames};
}

static inline bool cursor_next(struct cursor *cursor)
{
    for (; cursor->depth < cursor->frames->count; cursor->depth++, cursor->index = 0) {
        cursor->frame = cursor->frames->items[cursor->depth];
        if (cursor->index < cursor->frame->sources.count) {
            cursor->source = cursor->frame->sources.items[cursor->index++];
            return true;
        }
    }
    return false;
}

/* Like cursor_next, but skips lock wrappers. */
static inline bool cursor_next_non_wrapper(struct cursor *cursor)
{
    while (cursor_next(cursor))
        if (!cursor->source->wraps_lock)
            return true;
    return false;
}
