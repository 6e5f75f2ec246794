/* The program to run, which is looked up in PATH as a shell would. */
#pragma once

#include <stdbool.h>

/* Returns false, having said why, if the loader will ignore LD_PRELOAD for the program. One that
 * cannot be found or read is assumed to accept LD_PRELOAD. */
bool program_check(const char *name);

/* The same cause as a sentence, to be freed; NULL if there is none. */
char *program_obstacle(const char *name);

/* Returns only on failure, with the errno. */
int program_execute(char **argv);
