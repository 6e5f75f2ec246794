/* `lockshim list`: prints a line about each lock. */
#include "locks/list.h"
#include "shim/cli/commands/commands.h"
#include "shim/cli/support/message.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int widen(int width, const char *text)
{
    int length = (int)strlen(text);
    return length > width ? length : width;
}

static void print_locks(void)
{
    int name = 0, fairness = 0, memory = 0;
    for (const struct lock *const *lock = lock_list; *lock; lock++) {
        name = widen(name, (*lock)->name);
        fairness = widen(fairness, (*lock)->fairness);
        memory = widen(memory, (*lock)->memory);
    }
    for (const struct lock *const *lock = lock_list; *lock; lock++)
        printf("%-*s  %-*s  %-*s  %s\n", name, (*lock)->name, fairness, (*lock)->fairness, memory,
               (*lock)->memory, (*lock)->use);
}

int list_command(int argc, char **argv)
{
    if (argc == 1) {
        print_locks();
        return EXIT_SUCCESS;
    }
    if (!is_help(argv[1]))
        return usage_error("list", "unexpected argument '%s'", argv[1]);
    puts("Usage: lockshim list\n\n"
         "Prints one line for each value of LOCKSHIM_LOCK, the default first. The columns are the\n"
         "lock's name, its fairness, the memory that it needs, and what to use it for.");
    return EXIT_SUCCESS;
}
