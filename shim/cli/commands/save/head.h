/* Parses the fixed prefix that every line of a process begins with. Parsing all of a large report
 * as JSON, only to learn which processes it has, would take seconds. */
#pragma once

#include <stdbool.h>

struct line_head {
    char type[16];
    struct {
        char pid[12], run[20];
    } key;
};

/* Returns false for a truncated line. Also returns false for the types `names` and `part`, which
 * can affect processes other than their own. */
bool line_head_read(struct line_head *head, const char *line);
