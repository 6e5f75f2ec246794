/* Reads a live file of version 1. `bytes` is the whole file, aligned to 64 bytes. */
#pragma once

#include "shim/text.h"

enum { V1_SIZE = 25953024 };

/* Returns NULL if it can be printed, or else why not. */
const char *v1_check(const void *bytes);

/* If it is `running`, waits that are under way count up to `now`. If the text does not fit, its
 * `length` is enough room for another try. */
void v1_print(struct text *text, const void *bytes, bool running, uint64_t now);
