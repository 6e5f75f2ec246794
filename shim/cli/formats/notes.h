/* The sentences that every format has about a report as a whole. Each is to be freed, and is NULL
 * if there is nothing to say. */
#pragma once

#include "shim/cli/model/model.h"

/* How much of the threads' time was waiting. */
char *note_share(const struct report *report);

/* What part of the recording the report covers, if not all. */
char *note_scope(const struct report *report);

/* How many long waits the recorder did not keep. */
char *note_dropped(const struct report *report);

/* That nothing was waited for, and then what would not have been seen. */
char *note_empty(const struct report *report);
char *note_unseen(const struct report *report);

/* Where the time of all the threads went, and how much of it is not explained. Without a sampler,
 * which waits the figures leave out. */
char *note_coverage(const struct report *report);

/* The local date and time at `ns` on the report's time axis. */
char *note_clock(const struct report *report, uint64_t ns);

/* Says it on stderr, and frees it. */
void say_note(char *note);

/* For a format with no place for sentences: says those that it would mislead without. */
void say_caveats(const struct report *report);
