/* Chooses between two copies of a process: its lines in a report file, which may be torn, and its
 * live file. The lines are held back until it is known whether they are whole. */
#pragma once

#include "shim/cli/read/record.h"
#include "shim/cli/support/map.h"
#include "shim/cli/support/memory.h"

struct copy_in_file {
    struct vector lines; /* of strings */
    size_t live_lines;   /* how many the live file has, not counting an end mark */
    bool released;       /* later lines are not held back */
};

/* All-zero is empty. */
struct copies {
    struct map by_process;
    struct vector all; /* of struct copy_in_file */
};

/* `lines` are those of one process, from its live file. */
void copies_expect(struct copies *copies, const char *lines);

/* Where a line with this head is to be held back, or NULL if it is to be read now. */
struct copy_in_file *copies_find(struct copies *copies, const struct record_head *head);

/* Whether the lines that are held back are whole, or at least as many as the live file's. */
bool copy_is_better(const struct copy_in_file *copy);

void copies_clear(struct copies *copies);
