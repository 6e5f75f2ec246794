#include "bench/runner/columns.h"

#include "bench/runner/scratch.h"
#include "locks/list.h"

#include <err.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static struct column *add(struct columns *columns, const char *name, enum column_kind kind)
{
    if (columns->count == MAX_COLUMNS)
        errx(2, "more than %d columns", MAX_COLUMNS);
    struct column *column = &columns->at[columns->count++];
    *column = (struct column){.name = name, .kind = kind};
    return column;
}

static void set(struct column *column, const char *variable, const char *value)
{
    size_t used = 0;
    while (column->settings[used])
        used++;
    if (used == MAX_SETTINGS)
        errx(2, "%s has more than %d variables", column->name, MAX_SETTINGS);
    if (asprintf(&column->settings[used], "%s=%s", variable, value) < 0)
        err(1, "asprintf");
}

void columns_add_glibc(struct columns *columns)
{
    add(columns, "glibc", COMPLETE);
}

void columns_add_peers(struct columns *columns)
{
    set(add(columns, "adaptive", ADAPTIVE), "LD_PRELOAD", ADAPTIVE_PATH);
    set(add(columns, "nsync", PEER), "LD_PRELOAD", NSYNC_PATH);
    set(add(columns, "abseil", PEER), "LD_PRELOAD", ABSEIL_PATH);
}

void columns_add_limit(struct columns *columns)
{
    add(columns, "limit", LIMIT);
}

void columns_add_lock(struct columns *columns, const char *name)
{
    size_t length = strcspn(name, "+");
    const struct lock *const *lock = lock_list;
    while (*lock && (strncmp((*lock)->name, name, length) != 0 || (*lock)->name[length]))
        lock++;
    bool barge = strcmp(name + length, "+barge") == 0,
         report = strcmp(name + length, "+report") == 0;
    if (!*lock || (name[length] && !barge && !report))
        errx(2, "%s is not a lock of `lockshim list`, with or without +barge or +report", name);
    struct column *column = add(columns, name, COMPLETE);
    set(column, "LD_PRELOAD", SHIM_PATH);
    set(column, "LOCKSHIM_LOCK", (*lock)->name);
    if (barge)
        set(column, "LOCKSHIM_BARGE", "1");
    if (report)
        set(column, "LOCKSHIM_REPORT", scratch_report());
}

/* Cuts NAME=VALUE off the front of a list. */
static char *take_pair(char **list, char **value)
{
    *value = strsep(list, ",");
    char *name = strsep(value, "=");
    if (!*name || !*value)
        errx(2, "--library takes NAME=PATH[,VARIABLE=VALUE...]");
    return name;
}

void columns_add_library(struct columns *columns, char *argument)
{
    char *value, path[PATH_MAX];
    struct column *column = add(columns, take_pair(&argument, &value), COMPLETE);
    if (!realpath(value, path)) /* the rows run in another folder */
        err(2, "%s", value);
    if (strpbrk(path, " :"))
        errx(2, "LD_PRELOAD cannot hold a path with a space or a colon: %s", path);
    set(column, "LD_PRELOAD", path);
    while (argument) {
        const char *variable = take_pair(&argument, &value);
        set(column, variable, value);
    }
}

bool column_applies(const struct column *column, const struct row *row)
{
    if (column->kind == LIMIT)
        return row->kind == CLIENT && !row->cooperative;
    return column->kind == COMPLETE || !row->no_peers;
}
