/* Prints one-line messages on stderr. Control characters in them are made safe for a terminal. */
#pragma once

#include "shim/cli/support/memory.h"

#include <stdbool.h>

enum { EXIT_USAGE = 2 };

__attribute__((format(printf, 1, 2))) void say(const char *format, ...);

/* Makes say() append its lines to `messages` instead of printing them, until this is called with
 * NULL. The caller frees the lines. */
void say_into(struct vector *messages);

/* Prints the message with a reference to the --help of `command`. Returns EXIT_USAGE. */
__attribute__((format(printf, 2, 3))) int usage_error(const char *command, const char *format, ...);

/* Explains the ':' or '?' that getopt_long just returned. Returns EXIT_USAGE. */
int option_error(int result, char **argv);

bool is_help(const char *argument);
