#include "shim/cli/model/names.h"

#include "shim/cli/model/cursor.h"
#include "shim/cli/model/library_frames.h"
#include "shim/cli/support/quote.h"
#include "shim/cli/support/strings.h"

#include <inttypes.h>
#include <stdlib.h>

/* The length of the operator's name at `text`, whose brackets open and close nothing; or 0. */
static size_t operator_length(const char *text)
{
    if (!starts_with(text, "operator"))
        return 0;
    size_t word = strlen("operator");
    return word + (starts_with(text + word, "()") ? 2 : strspn(text + word, "<>=-"));
}

char *name_shorten(const char *function)
{
    static const char anonymous[] = "(anonymous namespace)::";
    char *result = allocate(strlen(function) + 1, 1), *out = result;
    size_t depth = 0;
    while (*function) {
        size_t length = operator_length(function) ?: 1;
        if (starts_with(function, anonymous))
            length = strlen(anonymous);
        else if (depth == 0 && starts_with(function, " const"))
            length = strlen(" const");
        else if (*function == '<' || *function == '(')
            depth++;
        else if (depth > 0 && (*function == '>' || *function == ')'))
            depth--;
        else if (depth == 0)
            out = mempcpy(out, function, length);
        function += length;
    }
    return result;
}

char *name_bare(const char *function)
{
    char *name = name_shorten(function);
    char *lambda = strstr(name, "}::operator()");
    if (lambda && !lambda[strlen("}::operator()")])
        lambda[1] = '\0';
    char *start = strstr(name, "operator") ?: strchr(name, '\0');
    while (start > name && (start[-1] != ' ' || strchr("&[", *start)))
        start--;
    return memmove(name, start, strlen(start) + 1);
}

void name_drop_scopes(char *name, size_t length)
{
    for (char *end; strlen(name) > length && (end = strstr(name, "::"));) {
        char *start = end;
        while (start > name && !strchr(" <(", start[-1]))
            start--;
        memmove(start, end + 2, strlen(end + 2) + 1);
    }
}

enum place { WHOLE_PLACE, LINE_ONLY, NO_PLACE };

/* As `push (queue.cc:31)`, `push:31` or `push`, with whatever follows. */
static char *with_place(const char *name, enum place place)
{
    const char *open = strstr(name, " ("), *close = open ? strchr(open, ')') : NULL;
    const char *colon = close ? memrchr(open, ':', close - open) : NULL;
    if (!colon || place == WHOLE_PLACE)
        return copy_string(name);
    return formatted("%.*s%.*s%s", (int)(open - name), name,
                     place == LINE_ONLY ? (int)(close - colon) : 0, colon, close + 1);
}

/* Where there is room for some of the caller in `push from send_mail`, only that is cut. */
static char *cut_middle(const char *name, size_t columns)
{
    enum { LEAST_CALLER = 9 };
    const char *from = strstr(name, " from ");
    size_t kept = from ? from - name + strlen(" from ") : 0;
    if (!from || kept + LEAST_CALLER > columns)
        return quote_fitted(name, columns);
    char *caller = quote_fitted(name + kept, columns - kept);
    char *whole = formatted("%.*s%s", (int)kept, name, caller),
         *fitted = quote_fitted(whole, columns);
    free(caller);
    free(whole);
    return fitted;
}

char *name_fit(char *name, size_t columns)
{
    char *shorter = NULL;
    for (int place = WHOLE_PLACE; place <= NO_PLACE && (!shorter || strlen(shorter) > columns);
         place++) {
        free(shorter);
        shorter = with_place(name, place);
        name_drop_scopes(shorter, columns);
    }
    char *fitted = cut_middle(shorter, columns);
    free(shorter);
    free(name);
    return fitted;
}

char *name_place(const struct address *address, const struct source *source)
{
    if (source->file && source->line)
        return formatted("%s:%u", basename(source->file), source->line);
    if (address->module)
        return formatted("%s+0x%" PRIx64, basename(address->module->path), address->offset);
    return formatted("0x%" PRIx64, address->offset);
}

const char *name_symbol(const struct mutex *mutex)
{
    const struct source *source = mutex->variable ? mutex->variable->sources.items[0] : NULL;
    return source ? source->name : NULL;
}

/* With `*` for each index. Template arguments may have brackets of their own. */
static char *any_element(const char *variable)
{
    char *result = allocate(2 * strlen(variable) + 1, 1), *out = result;
    for (int depth = 0; *variable;) {
        depth += (strchr("<(", *variable) != NULL) - (strchr(">)", *variable) != NULL);
        bool opens = (*out++ = *variable++) == '[' && depth == 0;
        if (opens) {
            *out++ = '*';
            variable += strspn(variable, "0123456789");
        }
    }
    return result;
}

char *name_variable(const struct mutex *mutex)
{
    const char *variable = mutex->variable ? mutex->variable->variable : NULL;
    return variable && mutex->members > 1 ? any_element(variable) : copy_string(variable);
}

/* Two files may each have a static array of one name, so the key also says where it starts. */
static char *array_key(const struct mutex *mutex)
{
    const struct address *address = mutex->variable;
    if (!address->variable)
        return NULL;
    const char *inside = strrchr(name_symbol(mutex) ?: "", '+');
    uint64_t start = address->offset - (inside ? strtoull(inside + 1, NULL, 16) : 0);
    char *pattern = any_element(address->variable), *key = NULL;
    if (strcmp(pattern, address->variable) != 0)
        key = formatted("%p %" PRIx64 " %s", (void *)address->module,
                        name_symbol(mutex) ? start : 0, pattern);
    free(pattern);
    return key;
}

char *name_group_key(const struct mutex *mutex)
{
    if (mutex_is_overflow(mutex))
        return NULL;
    return mutex->variable ? array_key(mutex) : name_call_site(mutex);
}

const struct source *name_own_source(const struct address *frame)
{
    size_t i = 0;
    while (i + 1 < frame->sources.count && ((struct source *)frame->sources.items[i])->wraps_lock)
        i++;
    return frame->sources.items[i];
}

static char *describe(const struct address *frame, const struct source *source)
{
    char *place = name_place(frame, source);
    if (!source->name)
        return place;
    char *function = name_bare(source->name);
    char *site = source->line ? formatted("%s (%s)", function, place) : copy_string(function);
    free(function);
    free(place);
    return site;
}

char *name_function(const struct address *frame, const struct source *source)
{
    return source->name ? name_bare(source->name) : name_place(frame, source);
}

typedef char *describer(const struct address *frame, const struct source *source);

static char *site_of(const struct stack *stack, describer *say_where)
{
    if (stack->frames.count == 0)
        return NULL;
    struct cursor cursor = cursor_on(stack);
    if (cursor_next_own(&cursor) && !frame_starts_thread(cursor.frame, cursor.source))
        return say_where(cursor.frame, cursor.source);
    const struct address *innermost = stack->frames.items[0];
    return say_where(innermost, innermost->sources.items[0]);
}

char *name_stack_site(const struct stack *stack)
{
    return site_of(stack, describe);
}

char *name_calling_function(const struct stack *stack)
{
    return site_of(stack, name_function);
}

static const struct stack *first_with_frames(const struct vector *stacks)
{
    for (size_t i = 0; i < stacks->count; i++)
        if (((const struct stack *)stacks->items[i])->frames.count > 0)
            return stacks->items[i];
    return NULL;
}

const struct stack *name_heaviest_stack(const struct mutex *mutex)
{
    return first_with_frames(&mutex->waiters) ?: first_with_frames(&mutex->holders);
}

static char *call_site(const struct mutex *mutex, describer *say_where)
{
    const struct stack *stack = name_heaviest_stack(mutex);
    char *site = stack ? site_of(stack, say_where) : NULL;
    if (site || !mutex->held_at)
        return site;
    return say_where(mutex->held_at, name_own_source(mutex->held_at));
}

char *name_call_site(const struct mutex *mutex)
{
    return call_site(mutex, describe);
}

static char *best_name(const struct mutex *mutex, describer *say_where)
{
    if (mutex_is_overflow(mutex))
        return copy_string("(all that found no room)");
    if (name_symbol(mutex))
        return copy_string(name_symbol(mutex));
    char *site = call_site(mutex, say_where);
    if (site) {
        char *name = formatted("in %s", site);
        free(site);
        return name;
    }
    if (mutex->variable)
        return name_place(mutex->variable, mutex->variable->sources.items[0]);
    return copy_string(mutex->address);
}

char *name_without_variable(const struct mutex *mutex)
{
    return best_name(mutex, describe);
}

char *name_mutex(const struct mutex *mutex)
{
    char *name = name_variable(mutex) ?: best_name(mutex, describe);
    char *distinct = formatted("%s%s", name, mutex->distinction ?: "");
    free(name);
    return distinct;
}

char *name_across_builds(const struct mutex *mutex)
{
    return name_variable(mutex) ?: best_name(mutex, name_function);
}
