#include "shim/cli/analyze/duplicate_names.h"

#include "shim/cli/analyze/qualifiers.h"
#include "shim/cli/model/cursor.h"
#include "shim/cli/model/library_frames.h"
#include "shim/cli/model/names.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Calls `refine` for each set of two or more `mutexes` that have the same name. */
static void for_duplicates(const struct vector *mutexes, void (*refine)(const struct vector *))
{
    struct map index = {0};
    struct vector sets = {0};
    for (size_t i = 0; i < mutexes->count; i++) {
        char *name = name_mutex(mutexes->items[i]);
        void **slot = map_slot_freeing(&index, name);
        if (!*slot)
            vector_push(&sets, *slot = allocate(1, sizeof(struct vector)));
        vector_push(*slot, mutexes->items[i]);
    }
    for (size_t i = 0; i < sets.count; i++) {
        struct vector *set = sets.items[i];
        if (set->count > 1)
            refine(set);
        vector_clear(set, NULL);
    }
    vector_clear(&sets, free);
    map_clear(&index);
}

/* Returns the slot of the function at `cursor`. It holds the only lock whose stacks have that
 * function, or `users` itself if several do. */
static void **user_slot(struct map *users, const struct cursor *cursor)
{
    return map_slot_freeing(users, name_function(cursor->frame, cursor->source));
}

static void note_users(struct map *users, struct mutex *mutex, const struct vector *stacks)
{
    for (size_t i = 0; i < stacks->count; i++)
        for (struct cursor cursor = cursor_on(stacks->items[i]);
             cursor_next_non_wrapper(&cursor);) {
            void **slot = user_slot(users, &cursor);
            *slot = !*slot || *slot == mutex ? (void *)mutex : users;
        }
}

/* Returns the innermost function of the lock's heaviest stack that no other lock of that name has
 * in a stack, or NULL. */
static char *own_caller(struct map *users, const struct mutex *mutex)
{
    const struct stack *stack = name_heaviest_stack(mutex);
    if (!stack)
        return NULL;
    for (struct cursor cursor = cursor_on(stack); cursor_next_non_wrapper(&cursor);)
        if (cursor.source->name && *user_slot(users, &cursor) == mutex &&
            !frame_starts_thread(cursor.frame, cursor.source))
            return name_function(cursor.frame, cursor.source);
    return NULL;
}

static void by_caller(const struct vector *mutexes)
{
    struct map users = {0};
    for (size_t i = 0; i < mutexes->count; i++) {
        struct mutex *mutex = mutexes->items[i];
        note_users(&users, mutex, &mutex->waiters);
        note_users(&users, mutex, &mutex->holders);
    }
    for (size_t i = 0; i < mutexes->count; i++) {
        struct mutex *mutex = mutexes->items[i];
        char *caller = own_caller(&users, mutex);
        mutex->name_suffix = caller ? formatted(" from %s", caller) : NULL;
        free(caller);
    }
    map_clear(&users);
}

static const char *last_digits(const struct mutex *mutex, size_t count)
{
    size_t length = strlen(mutex->address);
    return mutex->address + (length > count ? length - count : 0);
}

static size_t count_endings(const struct vector *mutexes, size_t digits)
{
    struct map endings = {0};
    for (size_t i = 0; i < mutexes->count; i++) {
        const char *ending = last_digits(mutexes->items[i], digits);
        map_slot(&endings, ending, strlen(ending));
    }
    size_t count = endings.count;
    map_clear(&endings);
    return count;
}

/* Uses the fewest trailing digits that tell the addresses apart. */
static void by_address(const struct vector *mutexes)
{
    enum { FEWEST = 4, MOST = 16 };
    size_t digits = FEWEST, different = count_endings(mutexes, MOST);
    while (count_endings(mutexes, digits) < different)
        digits++;
    for (size_t i = 0; different > 1 && i < mutexes->count; i++) {
        struct mutex *mutex = mutexes->items[i];
        if (mutex->members == 1)
            mutex->name_suffix = formatted(" @%s", last_digits(mutex, digits));
    }
}

/* Forked workers have their locks at the same addresses. */
static void by_process(const struct vector *mutexes)
{
    const struct mutex *first = mutexes->items[0];
    bool differ = false;
    for (size_t i = 1; i < mutexes->count; i++)
        differ |=
            ((struct mutex *)mutexes->items[i])->processes.items[0] != first->processes.items[0];
    for (size_t i = 0; differ && i < mutexes->count; i++) {
        struct mutex *mutex = mutexes->items[i];
        const struct process *process = mutex->processes.items[0];
        char *longer = formatted("%s pid %" PRIu64, mutex->name_suffix ?: "", process->pid);
        free(mutex->name_suffix);
        mutex->name_suffix = longer;
    }
}

static void by_qualifier(const struct vector *mutexes)
{
    qualifier *qualify = qualifier_for(mutexes, &(struct vector){0});
    for (size_t i = 0; qualify && i < mutexes->count; i++) {
        struct mutex *mutex = mutexes->items[i];
        mutex->name_suffix = qualify(mutex);
    }
}

void duplicate_names_distinguish(const struct vector *mutexes)
{
    struct vector variables = {0}, unnamed = {0};
    for (size_t i = 0; i < mutexes->count; i++) {
        struct mutex *mutex = mutexes->items[i];
        free(mutex->name_suffix);
        mutex->name_suffix = NULL;
        if (!mutex_is_overflow(mutex))
            vector_push(mutex->variable ? &variables : &unnamed, mutex);
    }
    for_duplicates(&unnamed, by_caller);
    for_duplicates(&unnamed, by_address);
    for_duplicates(&unnamed, by_process);
    for_duplicates(&variables, by_qualifier);
    vector_clear(&variables, NULL);
    vector_clear(&unnamed, NULL);
}
