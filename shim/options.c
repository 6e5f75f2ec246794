#include "shim/options.h"

#include "locks/list.h"
#include "shim/text.h"

#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

static const char prefix[] = "LOCKSHIM_";
static const char *const wait_names[] = {
    [WAIT_PARK] = "park", [WAIT_YIELD] = "yield", [WAIT_SPIN] = "spin"};
static const char *const rwlock_names[] = {
    [RWLOCK_ENGINE_BIASED] = "biased", [RWLOCK_ENGINE_GLIBC] = "glibc"};

struct value {
    const char *start;
    size_t length;
};

static struct value trimmed(const char *start)
{
    static const char space[] = " \t\r\n";
    start += strspn(start, space);
    size_t length = strlen(start);
    while (length && strchr(space, start[length - 1]))
        length--;
    return (struct value){start, length};
}

/* Not strcasecmp, which follows the program's locale. */
static bool is(struct value value, const char *word)
{
    if (value.length != strlen(word))
        return false;
    for (size_t i = 0; i < value.length; i++) {
        char c = value.start[i];
        if ((c == '_' ? '-' : c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c) != word[i])
            return false;
    }
    return true;
}

/* Each setter treats an empty value as the default. If it refuses a value, it has described the
 * valid ones in `choices`. */

static bool set_lock(struct options *options, struct value value, struct text *choices)
{
    for (const struct lock *const *lock = lock_list; *lock; lock++) {
        options->lock = *lock;
        if (!value.length || is(value, (*lock)->name))
            return true;
        text_add(choices, lock == lock_list ? "" : ", ");
        text_add(choices, (*lock)->name);
    }
    options->lock = &glibc_lock;
    return false;
}

static bool set_rwlock(struct options *options, struct value value, struct text *choices)
{
    options->rwlock_is_named = value.length;
    for (size_t i = 0; i < COUNT(rwlock_names); i++) {
        options->rwlock = (enum rwlock_engine)i;
        if (!value.length || is(value, rwlock_names[i]))
            return true;
        text_add(choices, i ? ", " : "");
        text_add(choices, rwlock_names[i]);
    }
    options->rwlock = RWLOCK_ENGINE_GLIBC;
    return false;
}

static bool set_wait(struct options *options, struct value value, struct text *choices)
{
    for (size_t i = 0; i < COUNT(wait_names); i++) {
        if (!value.length || is(value, wait_names[i])) {
            options->wait = (enum wait_policy)i;
            return true;
        }
        text_add(choices, i ? ", " : "");
        text_add(choices, wait_names[i]);
    }
    return false;
}

static bool set_path(char path[PATH_MAX], struct value value, struct text *choices)
{
    text_add(choices, "a path shorter than ");
    text_number(choices, PATH_MAX);
    text_add(choices, " bytes");
    if (value.length >= PATH_MAX)
        return false;
    memcpy(path, value.start, value.length);
    path[value.length] = '\0';
    return true;
}

static bool set_report(struct options *options, struct value value, struct text *choices)
{
    return set_path(options->report, value, choices);
}

static bool set_spool(struct options *options, struct value value, struct text *choices)
{
    return set_path(options->spool, value, choices);
}

static bool set_stacks(struct options *options, struct value value, struct text *choices)
{
    text_add(choices, "0 to ");
    text_number(choices, STACKS_MAX);
    unsigned number = value.length ? 0 : STACKS_DEFAULT;
    for (size_t i = 0; i < value.length; i++) {
        unsigned digit = (unsigned)(value.start[i] - '0');
        number = number * 10 + digit;
        if (digit > 9 || number > STACKS_MAX)
            return false;
    }
    options->stacks = number;
    return true;
}

static bool set_switch(bool *on, struct value value, struct text *choices)
{
    static const char *const words[] = {"", "1", "0", "on", "off", "yes", "no", "true", "false"};
    for (size_t i = 0; i < COUNT(words); i++) {
        if (is(value, words[i])) {
            *on = i % 2;
            return true;
        }
        text_add(choices, i < 2 ? "" : i % 2 ? ", " : "/");
        text_add(choices, words[i]);
    }
    return false;
}

static bool set_barge(struct options *options, struct value value, struct text *choices)
{
    return set_switch(&options->barge, value, choices);
}

static bool set_eager(struct options *options, struct value value, struct text *choices)
{
    return set_switch(&options->eager, value, choices);
}

static bool set_verbose(struct options *options, struct value value, struct text *choices)
{
    return set_switch(&options->verbose, value, choices);
}

static bool set_default_on(bool *on, struct value value, struct text *choices)
{
    return set_switch(on, value.length ? value : trimmed("1"), choices);
}

static bool set_patch(struct options *options, struct value value, struct text *choices)
{
    return set_default_on(&options->patch, value, choices);
}

static const struct variable {
    const char *name;
    bool (*set)(struct options *, struct value, struct text *choices);
} variables[] = {
    {"LOCKSHIM_LOCK", set_lock},     {"LOCKSHIM_WAIT", set_wait},
    {"LOCKSHIM_BARGE", set_barge},   {"LOCKSHIM_REPORT", set_report},
    {"LOCKSHIM_STACKS", set_stacks}, {"LOCKSHIM_VERBOSE", set_verbose},
    {"LOCKSHIM_RWLOCK", set_rwlock}, {"LOCKSHIM_SPOOL", set_spool},
    {"LOCKSHIM_EAGER", set_eager},   {"LOCKSHIM_PATCH", set_patch},
};

void options_reset(struct options *options)
{
    options->lock = lock_list[0];
    options->rwlock = RWLOCK_ENGINE_BIASED;
    options->rwlock_is_named = false;
    options->wait = WAIT_PARK;
    options->stacks = STACKS_DEFAULT;
    options->barge = options->eager = options->verbose = false;
    options->patch = true;
    options->report[0] = options->spool[0] = '\0';
}

bool options_apply(struct options *options, const char *entry, char *complaint, size_t size)
{
    size_t name_length = strcspn(entry, "=");
    if (strncmp(entry, prefix, strlen(prefix)) != 0 || !entry[name_length])
        return true;
    struct value value = trimmed(entry + name_length + 1);
    struct text text = text_in(complaint, size);
    text_visible(&text, entry, name_length + 1);
    text_visible(&text, value.start, value.length);
    for (size_t i = 0; i < COUNT(variables); i++) {
        if (strncmp(entry, variables[i].name, name_length) == 0 &&
            !variables[i].name[name_length]) {
            text_add(&text, " is not valid; choose ");
            bool valid = variables[i].set(options, value, &text);
            if (!options->rwlock_is_named)
                options->rwlock =
                    options->lock == &glibc_lock ? RWLOCK_ENGINE_GLIBC : RWLOCK_ENGINE_BIASED;
            return valid;
        }
    }
    text_add(&text, " is not a setting; choose ");
    for (size_t i = 0; i < COUNT(variables); i++) {
        text_add(&text, i ? ", " : "");
        text_add(&text, variables[i].name);
    }
    return !value.length;
}

bool options_allow_patching(char *const *environment)
{
    static const char name[] = "LOCKSHIM_PATCH=";
    char unused[1];
    struct text choices = text_in(unused, sizeof unused);
    bool patch = true;
    for (; *environment; environment++)
        if (strncmp(*environment, name, sizeof name - 1) == 0)
            set_default_on(&patch, trimmed(*environment + sizeof name - 1), &choices);
    return patch;
}

const char *options_wait_name(enum wait_policy wait)
{
    return wait_names[wait];
}

const char *options_rwlock_name(enum rwlock_engine rwlock)
{
    return rwlock_names[rwlock];
}
