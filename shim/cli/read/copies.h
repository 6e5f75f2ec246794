/* Chooses between two copies of a process: its lines in a report file, which may be incomplete, and
 * its live file. The report file's lines are held back until it is known whether they are
 * complete. */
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

/* Registers a process that has a live file. `lines` are its lines from that file. */
void copies_expect(struct copies *copies, const char *lines);

/* Returns the copy in which to hold back a line with this head, or NULL if the line is to be read
 * now. */
struct copy_in_file *copies_find(struct copies *copies, const struct record_head *head);

/* Whether the lines that are held back are whole, or at least as many as the live file's. */
bool copy_is_better(const struct copy_in_file *copy);

void copies_clear(struct copies *copies);
