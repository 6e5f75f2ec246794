/* The program to run, which is looked up in PATH as a shell would. */
#pragma once

#include <stdbool.h>

/* Returns false after a message if the loader will ignore LD_PRELOAD for the program. A program
 * that cannot be found or read is assumed to accept LD_PRELOAD. */
bool program_check(const char *name);

/* Returns why the program cannot be preloaded, or NULL if it can. The caller frees the text. */
char *program_obstacle(const char *name);

/* Executes the program. Returns only on failure, with the errno. */
int program_execute(char **argv);
