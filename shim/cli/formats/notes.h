/* Sentences about a report as a whole, which the formats share. Each note_ function returns text
 * that the caller frees, or NULL if there is nothing to say. */
#pragma once

#include "shim/cli/model/model.h"

/* How much of the threads' time was waiting. */
char *note_share(const struct report *report);

/* What part of the recording the report covers, if not all. */
char *note_scope(const struct report *report);

/* How many long waits the recorder did not keep. */
char *note_dropped(const struct report *report);

/* For a report without contention. note_empty says that there was none, and note_unseen says which
 * kinds of lock lockshim cannot see. */
char *note_empty(const struct report *report);
char *note_unseen(const struct report *report);

/* Where the threads' time went, and how much of it is unexplained. If the processes were not
 * sampled, it says instead which waits the figures leave out. */
char *note_coverage(const struct report *report);

/* The local date and time at `ns` on the report's time axis. */
char *note_clock(const struct report *report, uint64_t ns);

/* Prints the note on stderr, and frees it. Does nothing for NULL. */
void say_note(char *note);

/* Prints on stderr the notes without which the output would mislead. This is for formats that
 * cannot hold sentences, such as CSV. */
void say_caveats(const struct report *report);
