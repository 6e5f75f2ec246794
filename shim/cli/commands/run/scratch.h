/* A private temporary folder, made on first need. */
#pragma once

/* The path of `name` in it, to be freed; or NULL, after a message. The folder's own path holds
 * nothing that LD_PRELOAD or LOCKSHIM_REPORT would treat specially. */
char *scratch_file(const char *name);

/* Removes the folder with its files, if it was made. */
void scratch_remove(void);
