/* The state of reading one file, and what each type of line adds to the report. */
#pragma once

#include "shim/cli/model/model.h"
#include "shim/cli/read/copies.h"
#include "shim/cli/read/log.h"
#include "shim/cli/read/parts.h"

/* The result of reading a line, from the least to the most severe. FOREIGN is a line that lockshim
 * did not write, and REFUSED rejects the whole file. A line with several records has the most
 * severe of their outcomes. */
enum outcome { FOREIGN, TAKEN, DAMAGED, REFUSED };

struct reader {
    struct report *report;
    const char *path;
    struct map by_process; /* of struct tally */
    struct vector tallies;
    struct parts parts;
    struct log log;
    struct copies copies;
    size_t processes, repeated, damaged, first_damaged, foreign, first_foreign, first_invalid;
    bool ends_within_line, lacks_end_marks;
    bool in_memory, resumed;
};

/* Adds any record except a `part` to the report. Prints the reason if the outcome is REFUSED. */
enum outcome reader_take(struct reader *reader, struct record *record);

/* Checks each process against its end mark. */
void reader_warn_of_missing_lines(const struct reader *reader);
