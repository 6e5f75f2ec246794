/* A progress bar on stderr, if that is a terminal. */
#pragma once

#include <stddef.h>

/* `done` and `left` count runs. */
void progress_show(size_t done, size_t left, const char *stage, const char *lock);

void progress_erase(void);
