/* Having many callers does not make a function a wrapper: a cache's `lookup` has many, and is the
 * best name for its shards' locks. The difference is that `lookup`'s callers all use the same
 * locks, whereas a wrapper's callers each use their own. So each lock is joined with the callers
 * that took it through the function, and a wrapper is a function for which that leaves several
 * disjoint sets. */
#include "shim/cli/analyze/wrappers.h"

#include "shim/cli/analyze/runtimes.h"
#include "shim/cli/model/cursor.h"
#include "shim/cli/model/kinds.h"
#include "shim/cli/model/library_frames.h"
#include "shim/cli/model/names.h"
#include "shim/cli/support/strings.h"

#include <stdlib.h>

/* If a function has only one caller, that may be a second wrapper, so that caller's callers are
 * counted too. */
enum { MANY_CALLERS = 3, LEVELS = 2 };

/* Matches names such as port::Mutex::Lock, CondVar::Wait and rw_lock_s_lock. */
static bool is_named_as_wrapper(const char *function)
{
    char *name = name_bare(function);
    const char *last = strrchr(name, ':') ?: name;
    bool wrapper =
        (mentions_any(name, WORDS("mutex", "rwlock", "rw_lock", "spinlock", "spin_lock")) &&
         mentions_any(last, WORDS("lock"))) ||
        (mentions_any(name, WORDS("condvar", "semaphore")) &&
         mentions_any(last, WORDS("wait", "acquire")));
    free(name);
    return wrapper;
}

/* Matches names such as rw_pr_wrlock and Guard::acquire, but not read_block. */
static bool hints_at_wrapper(const char *function)
{
    const char *last = strrchr(function, ':') ?: function;
    for (const char *at = last; (at = strcasestr(at, "lock")); at++)
        if (at == last || *at == 'L' || !strchr("bcBC", at[-1]))
            return true;
    return mentions_any(last, WORDS("acquire", "cond_wait", "cond_timedwait"));
}

/* A lock or a caller, in a union-find forest. */
struct node {
    struct node *parent;
};

struct use {
    size_t locks, callers, sets;
};

struct function {
    char *name;
    struct use levels[LEVELS]; /* counted by its callers, and by their callers */
};

/* The counts from one pass over the stacks, for each function that is the innermost non-wrapper of
 * a stack. */
struct call_counts {
    struct map names;        /* from a source to the struct function of its name */
    struct map index, nodes; /* from a name to its function; from a use and member to a node */
    struct vector functions, owned;
};

static struct function *function_at(struct call_counts *counts, const struct cursor *cursor)
{
    void **slot = map_slot(&counts->names, &cursor->source, sizeof(struct source *));
    if (*slot)
        return *slot;
    char *name = name_function(cursor->frame, cursor->source);
    void **known = map_slot(&counts->index, name, strlen(name));
    if (!*known) {
        struct function *function = *known = allocate(1, sizeof *function);
        function->name = copy_string(name);
        vector_push(&counts->functions, function);
    }
    free(name);
    return *slot = *known;
}

/* Returns the root of the set of `member`, a lock or a caller. Increments `*count` if the member is
 * new. */
static struct node *root_of(struct call_counts *counts, struct use *use, const void *member,
                            size_t *count)
{
    const void *key[] = {use, member};
    void **slot = map_slot(&counts->nodes, key, sizeof key);
    if (!*slot) {
        vector_push(&counts->owned, *slot = allocate(1, sizeof(struct node)));
        use->sets++;
        ++*count;
    }
    struct node *node = *slot;
    for (; node->parent; node = node->parent)
        node->parent = node->parent->parent ?: node->parent;
    return node;
}

static void count_call(struct call_counts *counts, struct use *use, const struct mutex *mutex,
                       const struct function *caller)
{
    struct node *lock = root_of(counts, use, mutex, &use->locks);
    struct node *root = root_of(counts, use, caller, &use->callers);
    if (lock != root) {
        lock->parent = root;
        use->sets--;
    }
}

static bool next_caller(struct cursor *cursor)
{
    return cursor_next_non_wrapper(cursor) && cursor->depth < WRAPPER_DEPTH &&
           !frame_starts_thread(cursor->frame, cursor->source);
}

static void count_stacks(struct call_counts *counts, const struct mutex *mutex,
                         const struct vector *stacks)
{
    for (size_t i = 0; i < stacks->count; i++) {
        struct cursor cursor = cursor_on(stacks->items[i]);
        if (!next_caller(&cursor))
            continue;
        struct function *site = function_at(counts, &cursor);
        for (size_t level = 0; level < LEVELS && next_caller(&cursor); level++)
            count_call(counts, &site->levels[level], mutex, function_at(counts, &cursor));
    }
}

static bool is_wrapper(const struct function *function)
{
    const struct use *use = &function->levels[function->levels[0].callers == 1];
    if (use->locks > 1 && use->callers > 1 && hints_at_wrapper(function->name))
        return true;
    return use->callers >= MANY_CALLERS && use->sets > 1;
}

static void **learned_slot(struct report *report, const char *name)
{
    return map_slot(&report->wrappers, name, strlen(name));
}

static void free_function(void *item)
{
    free(((struct function *)item)->name);
    free(item);
}

/* Returns whether it found new wrappers. If so, their callers may be wrappers too. */
static bool learn(struct report *report)
{
    struct call_counts counts = {0};
    for (size_t i = 0; i < report->rows.count; i++) {
        const struct mutex *mutex = report->rows.items[i];
        if (mutex_is_overflow(mutex))
            continue;
        count_stacks(&counts, mutex, &mutex->waiters);
        count_stacks(&counts, mutex, &mutex->holders);
    }
    bool found = false;
    for (size_t i = 0; i < counts.functions.count; i++) {
        const struct function *function = counts.functions.items[i];
        if (is_wrapper(function)) {
            *learned_slot(report, function->name) = report;
            found = true;
        }
    }
    map_clear(&counts.names);
    map_clear(&counts.index);
    map_clear(&counts.nodes);
    vector_clear(&counts.functions, free_function);
    vector_clear(&counts.owned, free);
    return found;
}

static bool is_known_by_name(const struct address *frame, const struct source *source)
{
    return frame_is_library(frame, source) || (source->name && is_named_as_wrapper(source->name));
}

static bool is_known(struct report *learned_from, const struct address *frame,
                     const struct source *source)
{
    if (is_known_by_name(frame, source))
        return true;
    if (learned_from->wrappers.count == 0)
        return false;
    char *name = name_function(frame, source);
    bool learned = *learned_slot(learned_from, name);
    free(name);
    return learned;
}

static void mark_known(const struct report *report, struct report *learned_from)
{
    for (size_t i = 0; i < report->addresses.count; i++) {
        const struct address *frame = report->addresses.items[i];
        for (size_t j = 0; frame->kind == RETURN_ADDRESS && j < frame->sources.count; j++) {
            struct source *source = frame->sources.items[j];
            source->wraps_lock = source->wraps_lock || is_known(learned_from, frame, source);
        }
    }
}

void wrappers_mark_sleep(const struct stack *stack)
{
    runtimes_mark(stack);
    for (struct cursor cursor = cursor_on(stack);
         cursor_next_non_wrapper(&cursor) && is_known_by_name(cursor.frame, cursor.source);)
        cursor.source->wraps_lock = true;
}

static void mark_runtimes(const struct vector *stacks)
{
    for (size_t i = 0; i < stacks->count; i++)
        runtimes_mark(stacks->items[i]);
}

void wrappers_mark(struct report *report)
{
    for (size_t i = 0; i < report->rows.count; i++) {
        const struct mutex *mutex = report->rows.items[i];
        if (mutex_has_type(mutex, "futex")) {
            mark_runtimes(&mutex->waiters);
            mark_runtimes(&mutex->holders);
        }
    }
    mark_known(report, report);
    for (int layer = 0; !report->wrappers_learned && layer < WRAPPER_DEPTH && learn(report);
         layer++)
        mark_known(report, report);
    report->wrappers_learned = true;
}

void wrappers_share(struct report *a, struct report *b)
{
    mark_known(a, b);
    mark_known(b, a);
}
