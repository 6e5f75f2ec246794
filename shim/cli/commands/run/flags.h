/* The command line of `lockshim run`. Each flag sets an environment variable, so the flag and the
 * variable have the same effect. */
#pragma once

#include "shim/options.h"

struct request {
    struct options options;
    bool record;
    char **program; /* the program's argv; NULL if there is nothing to run */
};

/* Puts the flags into the environment, and checks every LOCKSHIM_ variable there. After --help or a
 * usage error, leaves `program` NULL and returns the exit status. */
int flags_parse(int argc, char **argv, struct request *request);
