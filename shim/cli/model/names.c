#include "shim/cli/model/names.h"

#include "shim/cli/model/cursor.h"
#include "shim/cli/model/library_frames.h"
#include "shim/cli/support/strings.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

/* Returns the length of a name such as `operator<` at `text`, or 0. The brackets in such a name
 * must not be matched. */
static size_t operator_length(const char *text)
{
    if (!starts_with(text, "operator"))
        return 0;
    size_t word = strlen("operator");
    return word + (starts_with(text + word, "()") ? 2 : strspn(text + word, "<>=-"));
}

/* Where the bracket that `open` points to is closed, or the end of the text. */
static const char *closing_bracket(const char *open)
{
    const char *at = open;
    for (size_t depth = 0; *at; at += operator_length(at) ?: 1u + starts_with(at, "->")) {
        if (*at == '<' || *at == '(')
            depth++;
        else if ((*at == '>' || *at == ')') && --depth == 0)
            break;
    }
    return at;
}

/* Rust writes a method's type as `<Type>`, `<Type as Trait>` or `<impl Trait for Type>`. Writes
 * the type alone, without its own arguments. */
static char *add_rust_type(char *out, const char *open, const char *close)
{
    const char *type = open + 1;
    if (starts_with(type, "impl ")) {
        const char *word = memmem(type, close - type, " for ", strlen(" for "));
        type = word ? word + strlen(" for ") : type + strlen("impl ");
    }
    type += strspn(type, "<&*([");
    while (starts_with_any(type, WORDS("mut ", "const ", "dyn ")))
        type = strchr(type, ' ') + 1;
    return mempcpy(out, type, strcspn(type, " <>()[];,"));
}

char *name_shorten(const char *function)
{
    static const char anonymous[] = "(anonymous namespace)::";
    char *result = allocate(strlen(function) + 1, 1), *out = result;
    for (const char *at = function; *at;) {
        size_t length = operator_length(at) ?: 1;
        if (starts_with(at, anonymous)) {
            length = strlen(anonymous);
        } else if (starts_with(at, " const")) {
            length = strlen(" const");
        } else if (starts_with(at, "::<")) { /* Rust's generic arguments, or an `impl` block */
            length = strlen("::");
            if (starts_with(at, "::<impl "))
                out = result;
        } else if (*at == '<' || *at == '(') {
            const char *close = closing_bracket(at);
            if (*at == '<' && out == result)
                out = add_rust_type(out, at, close);
            length = close - at + (*close != '\0');
        } else {
            out = mempcpy(out, at, length);
        }
        at += length;
    }
    *out = '\0';
    return result;
}

/* gcc calls a lambda's class `{lambda#1}`, and clang may call it `$_0`. */
static bool ends_lambda(const char *name, const char *end)
{
    const char *digits = end;
    while (digits > name && isdigit(digits[-1] & 0xff))
        digits--;
    return (end > name && end[-1] == '}') ||
           (digits < end && digits - name >= 2 && starts_with(digits - 2, "$_"));
}

static void drop_lambda_operators(char *name)
{
    static const char call[] = "::operator()";
    for (char *at = name; (at = strstr(at, call));)
        if (ends_lambda(name, at))
            memmove(at, at + strlen(call), strlen(at + strlen(call)) + 1);
        else
            at += strlen(call);
}

char *name_bare(const char *function)
{
    char *name = name_shorten(function);
    drop_lambda_operators(name);
    char *start = strstr(name, "operator") ?: strchr(name, '\0');
    while (start > name && (start[-1] != ' ' || strchr("&[", *start)))
        start--;
    return memmove(name, start, strlen(start) + 1);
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

uint64_t name_symbol_start(const struct mutex *mutex)
{
    const char *symbol = name_symbol(mutex);
    if (!symbol)
        return 0;
    const char *inside = strrchr(symbol, '+');
    return mutex->variable->offset - (inside ? strtoull(inside + 1, NULL, 16) : 0);
}

/* Replaces each array index by `*`, except inside template arguments and parameters. */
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
    char *pattern = any_element(address->variable), *key = NULL;
    if (strcmp(pattern, address->variable) != 0)
        key = formatted("%p %" PRIx64 " %s", (void *)address->module, name_symbol_start(mutex),
                        pattern);
    free(pattern);
    return key;
}

char *name_group_key(const struct mutex *mutex)
{
    if (mutex_is_overflow(mutex))
        return NULL;
    if (mutex->title)
        return copy_string(mutex->title);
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

/* The frames that name a stack or a lock. All-zero means that there are none. */
struct site_frames {
    const struct stack *stack;
    struct cursor own;   /* the innermost frame that is not a wrapper */
    struct cursor named; /* `own` if it has a name, or else its nearest named caller */
};

static bool next_own_frame(struct cursor *cursor)
{
    return cursor_next_non_wrapper(cursor) && !frame_starts_thread(cursor->frame, cursor->source);
}

static struct site_frames site_frames_of(const struct stack *stack)
{
    struct site_frames site = {.stack = stack};
    for (struct cursor cursor = cursor_on(stack); !site.named.frame && next_own_frame(&cursor);) {
        if (!site.own.frame)
            site.own = cursor;
        if (cursor.source->name)
            site.named = cursor;
    }
    return site;
}

static char *describe_site(struct site_frames site, describer *format_site)
{
    const struct cursor *shown = site.named.frame ? &site.named : &site.own;
    if (shown->source == site.own.source || format_site == name_function)
        return format_site(shown->frame, shown->source);
    char *caller = name_function(shown->frame, shown->source);
    char *place = name_place(site.own.frame, site.own.source);
    char *both = formatted("%s (via %s)", caller, place);
    free(caller);
    free(place);
    return both;
}

static char *site_of(const struct stack *stack, describer *format_site)
{
    if (stack->frames.count == 0)
        return NULL;
    struct site_frames site = site_frames_of(stack);
    if (site.own.frame)
        return describe_site(site, format_site);
    const struct address *innermost = stack->frames.items[0];
    return format_site(innermost, innermost->sources.items[0]);
}

char *name_stack_site(const struct stack *stack)
{
    return site_of(stack, describe);
}

char *name_calling_function(const struct stack *stack)
{
    return site_of(stack, name_function);
}

/* Scores a stack as the source of a lock's name. The heaviest stack may have only one frame, which
 * may be a wrapper or unnamed. A stack with a named function is better, and best if it starts at
 * the same frame. */
static int site_score(struct site_frames site, const struct stack *heaviest)
{
    if (!site.named.frame)
        return site.own.frame != NULL;
    return 2 + (site.stack->frames.items[0] == heaviest->frames.items[0]);
}

static struct site_frames best_site(const struct mutex *mutex)
{
    enum { SIDES = 2, BEST_SCORE = 3 };
    const struct vector *sides[SIDES] = {&mutex->waiters, &mutex->holders};
    const struct stack *heaviest = NULL;
    struct site_frames best = {0};
    int best_score = -1;
    for (size_t side = 0; side < SIDES; side++)
        for (size_t i = 0; i < sides[side]->count && best_score < BEST_SCORE; i++) {
            const struct stack *stack = sides[side]->items[i];
            if (stack->frames.count == 0)
                continue;
            heaviest = heaviest ?: stack;
            struct site_frames site = site_frames_of(stack);
            if (site_score(site, heaviest) > best_score) {
                best = site;
                best_score = site_score(site, heaviest);
            }
        }
    return best;
}

const struct stack *name_heaviest_stack(const struct mutex *mutex)
{
    return best_site(mutex).stack;
}

/* Matches the wrappers that every lock goes through, such as __gthread_mutex_lock and
 * std::lock_guard's constructor. */
static bool is_lock_call(const struct source *source)
{
    char *name = name_bare(source->name ?: "");
    bool is = source->wraps_lock && mentions_any(name, WORDS("gthread", "lock", "mutex"));
    free(name);
    return is;
}

/* Finds a site in a stack that has none of the program's own frames. A library function may still
 * identify the lock, such as std::future's `wait` or a function that a lambda was inlined into. */
static struct cursor library_site(const struct stack *stack)
{
    for (struct cursor cursor = cursor_on(stack); cursor_next(&cursor);)
        if (!is_lock_call(cursor.source))
            return cursor;
    return (struct cursor){0};
}

static struct site_frames site_of_mutex(const struct mutex *mutex)
{
    struct site_frames site = best_site(mutex);
    if (!site.own.frame && site.stack)
        site.own = library_site(site.stack);
    if (!site.own.frame && mutex->held_at && !is_lock_call(name_own_source(mutex->held_at)))
        site.own = (struct cursor){.frame = mutex->held_at,
                                   .source = (struct source *)name_own_source(mutex->held_at)};
    return site;
}

static char *call_site(const struct mutex *mutex, describer *format_site)
{
    struct site_frames site = site_of_mutex(mutex);
    return site.own.frame ? describe_site(site, format_site) : NULL;
}

char *name_call_site(const struct mutex *mutex)
{
    return call_site(mutex, describe);
}

char *name_call_site_function(const struct mutex *mutex)
{
    return call_site(mutex, name_function);
}

const struct address *name_call_site_frame(const struct mutex *mutex)
{
    return site_of_mutex(mutex).own.frame;
}

const char *name_source_file(const struct mutex *mutex)
{
    const struct source *source =
        name_symbol(mutex) ? mutex->variable->sources.items[0] : site_of_mutex(mutex).own.source;
    return source && source->file ? basename(source->file) : NULL;
}

static char *best_name(const struct mutex *mutex, describer *format_site)
{
    if (mutex_is_overflow(mutex))
        return copy_string("(all that found no room)");
    if (mutex->title)
        return copy_string(mutex->title);
    const char *symbol = name_symbol(mutex);
    if (symbol && mutex->members > 1)
        return formatted("%.*s+*", (int)(strchrnul(symbol, '+') - symbol), symbol);
    if (symbol)
        return copy_string(symbol);
    char *site = call_site(mutex, format_site);
    if (site) {
        char *name = formatted("in %s", site);
        free(site);
        return name;
    }
    if (mutex->members > 1 || mutex->site)
        return copy_string("(no stack)");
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
    char *distinct = formatted("%s%s", name, mutex->name_suffix ?: "");
    free(name);
    return distinct;
}

char *name_across_builds(const struct mutex *mutex)
{
    return name_variable(mutex) ?: best_name(mutex, name_function);
}
