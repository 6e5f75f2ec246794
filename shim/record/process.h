/* What the report says about the process as a whole. */
#pragma once

#include "shim/options.h"

/* Fills a new process entry: at start-up, and in a forked child. `options` must last. */
void process_begin(const struct options *options);

/* Bring its times and totals up to date. The first adds up the threads only now and then. */
void process_refresh(void);
void process_finish(void);

/* Makes the next process_refresh add up every thread, which it otherwise does only now and then. */
void process_refresh_soon(void);
