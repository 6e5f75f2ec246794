/* A temporary folder where processes report if they cannot reach the report file, as after a change
 * of user. Anybody who learns its name can write there, so nothing in it is trusted. */
#pragma once

#include "shim/cli/commands/save/transfer.h"

/* Makes it, and sets LOCKSHIM_SPOOL. Returns its path, to be freed; or NULL, since most programs
 * need none. */
char *spool_make(void);

/* Adds the paths of its live files, to be freed. */
void spool_list_live(const char *spool, struct vector *paths);

/* Adds the processes that wrote their own lines there. Returns false, having said why, if `target`
 * could not take them. */
bool spool_transfer_lines(const char *spool, struct target *target);

/* Whether a process that reports there is still running. */
bool spool_has_writer(const char *spool);

void spool_remove(const char *spool);
