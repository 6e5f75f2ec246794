/* The command line of `lockshim report`. */
#pragma once

#include "shim/cli/analyze/view.h"
#include "shim/cli/formats/formats.h"

struct report_request {
    char **paths; /* NULL if there is nothing to do */
    struct selection selection;
    uint64_t watch_ns; /* 0 without --for */
    struct view view;
    bool reports_caveats; /* the format reports caveats itself; otherwise they go to stderr */
    void (*print)(FILE *out, struct report *report);
    void (*print_diff)(FILE *out, const struct diff *diff); /* NULL without --diff */
};

/* After --help or a usage error, leaves `paths` NULL and returns the exit status. */
int request_parse(int argc, char **argv, struct report_request *request);
