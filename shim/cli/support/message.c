#include "shim/cli/support/message.h"

#include "shim/cli/support/memory.h"
#include "shim/cli/support/quote.h"

#include <getopt.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static struct vector *collected;

void say_into(struct vector *messages)
{
    collected = messages;
}

void say(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *raw = vformatted(format, arguments);
    va_end(arguments);

    char *safe = quote_terminal(raw);
    if (collected)
        vector_push(collected, copy_string(safe));
    else
        fprintf(stderr, "lockshim: %s\n", safe);
    free(safe);
    free(raw);
}

int usage_error(const char *command, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *mistake = vformatted(format, arguments);
    va_end(arguments);

    say("%s; see 'lockshim %s --help'", mistake, command);
    free(mistake);
    return EXIT_USAGE;
}

int option_error(int result, char **argv)
{
    if (result == ':')
        return usage_error(argv[0], "%s needs a value", argv[optind - 1]);
    /* Use optopt for a short option, because optind has not yet advanced within a group such as
     * -xy. */
    if (optopt > 0 && optopt <= CHAR_MAX)
        return usage_error(argv[0], "unknown option '-%c'", optopt);
    return usage_error(argv[0], "unknown option '%s'", argv[optind - 1]);
}

bool is_help(const char *argument)
{
    return strcmp(argument, "--help") == 0 || strcmp(argument, "-h") == 0;
}
