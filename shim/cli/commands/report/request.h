/* The command line of `lockshim report`. */
#pragma once

#include "shim/cli/analyze/view.h"
#include "shim/cli/formats/formats.h"

struct report_request {
    char **paths; /* NULL if there is nothing to do */
    struct selection selection;
    uint64_t watch_ns; /* 0 without --for */
    struct view view;
    bool has_prose; /* the format has a place to say what the report cannot show */
    void (*print)(FILE *out, struct report *report);
    void (*print_diff)(FILE *out, const struct diff *diff); /* NULL without --diff */
};

/* Returns the exit status, having printed the help or the mistake, if it leaves `paths` NULL. */
int request_parse(int argc, char **argv, struct report_request *request);
