/* A temporary folder where processes report if they cannot reach the report file, as after a change
 * of user. Anybody who learns its name can write there, so nothing in it is trusted. */
#pragma once

#include "shim/cli/commands/save/transfer.h"

/* Creates the spool, sets LOCKSHIM_SPOOL, and returns the path, which the caller frees. On failure
 * it returns NULL without a message, because most programs need no spool. */
char *spool_make(void);

/* Adds the paths of the spool's live files to `paths`, which then owns them. */
void spool_list_live(const char *spool, struct vector *paths);

/* Appends to `target` the processes that wrote report lines in the spool. Returns false after a
 * message if `target` could not be written. */
bool spool_transfer_lines(const char *spool, struct target *target);

/* Whether a process that reports there is still running. */
bool spool_has_writer(const char *spool);

void spool_remove(const char *spool);
