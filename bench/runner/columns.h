/* The lock implementations that the benchmark compares, one for each column of its tables. A bad
 * name or path ends the program. */
#pragma once

#include "bench/runner/rows.h"

#include <stddef.h>

enum { MAX_COLUMNS = 64, MAX_SETTINGS = 8 };

enum column_kind {
    COMPLETE, /* glibc, or a build of lockshim */
    ADAPTIVE,
    PEER,
    LIMIT, /* a single-threaded copy of a client for each CPU, under glibc */
};

struct column {
    const char *name;
    enum column_kind kind;
    char *settings[MAX_SETTINGS + 1]; /* environment variables; ends with NULL */
};

struct columns {
    struct column at[MAX_COLUMNS]; /* the first is the baseline */
    size_t count;
};

void columns_add_glibc(struct columns *columns);

void columns_add_peers(struct columns *columns);

void columns_add_limit(struct columns *columns);

/* `name` is LOCK, LOCK+barge or LOCK+report. */
void columns_add_lock(struct columns *columns, const char *name);

/* `argument` is NAME=PATH[,VARIABLE=VALUE...], and is split in place. */
void columns_add_library(struct columns *columns, char *argument);

bool column_applies(const struct column *column, const struct row *row);
