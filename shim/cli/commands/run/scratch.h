/* A private temporary folder, which is created on first use. */
#pragma once

/* Returns the path of `name` in the folder, or NULL after a message. The caller frees it. The
 * folder's path has no character that LD_PRELOAD or LOCKSHIM_REPORT would treat specially. */
char *scratch_file(const char *name);

/* Removes the folder with its files, if it was made. */
void scratch_remove(void);
