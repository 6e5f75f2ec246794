/* Finds the live files that lie beside a report file. */
#pragma once

#include "shim/cli/support/map.h"
#include "shim/cli/support/memory.h"

#include <stdbool.h>

/* Lists each folder once, however many of its files are asked about. All-zero is empty. */
struct live_finder {
    struct map folders, reports, drafts, through_links;
    struct vector lists;
};

/* Returns the paths FILE.PID.RUN.live and FILE.spare that exist, where FILE is `path` or any name
 * in its chain of symbolic links. They are valid until live_finder_clear. */
const struct vector *find_live_files(struct live_finder *finder, const char *path);

/* Whether any live file of `path` may hold a process. A spare file exists from start-up and is
 * usually empty, so its contents are checked. */
bool find_live_process(struct live_finder *finder, const char *path);

/* The same as find_live_files, for the live files that were still being made. */
const struct vector *find_live_drafts(struct live_finder *finder, const char *path);

void live_finder_clear(struct live_finder *finder);

/* The length of FILE if `path` is FILE.PID.RUN.live or FILE.spare, or else 0. */
size_t live_name_stem(const char *path);

/* Recognises a live file by its name, or else by its first bytes. */
bool is_live_file(const char *path);
