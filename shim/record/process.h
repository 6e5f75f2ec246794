/* What the report says about the process as a whole. */
#pragma once

#include "shim/options.h"

/* Fills a new process entry, at start-up and in a forked child. `options` must stay valid. */
void process_begin(const struct options *options);

/* These update the entry's times and totals. process_refresh limits how often it sums the threads'
 * counts, and process_finish always sums them. */
void process_refresh(void);
void process_finish(void);

/* Makes the next process_refresh sum the threads' counts, regardless of that limit. */
void process_refresh_soon(void);
