/* Finds the live files that lie beside a report file. */
#pragma once

#include "shim/cli/support/map.h"
#include "shim/cli/support/memory.h"

#include <stdbool.h>

/* Lists each folder once, however many of its files are asked about. All-zero is empty. */
struct beside {
    struct map folders, reports, drafts;
    struct vector lists;
};

/* The paths FILE.PID.RUN.live and FILE.spare for the FILE `path`, in order; they last until
 * beside_clear. */
const struct vector *beside_find(struct beside *beside, const char *path);

/* Whether one of those may hold a process. A spare is there from the start, and is mostly empty. */
bool beside_has_process(struct beside *beside, const char *path);

/* The same as beside_find, for the live files that were still being made. */
const struct vector *beside_find_drafts(struct beside *beside, const char *path);

void beside_clear(struct beside *beside);

/* The length of FILE if `path` is FILE.PID.RUN.live or FILE.spare, or else 0. */
size_t live_name_stem(const char *path);

/* By its name, or else by how it begins. */
bool is_live_file(const char *path);
