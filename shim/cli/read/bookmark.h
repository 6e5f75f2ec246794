/* Remembers where a file ended, so that only what is appended later needs to be read. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

/* All-zero is the start of any file. */
struct bookmark {
    off_t offset;
    /* The bytes before `offset`. They include the random id of a run, so a file that was emptied or
     * replaced does not have them, even if it has grown past `offset` again. */
    char before[512];
};

/* The end of the file as it is now, or all-zero if it is not a regular file that can be read. */
struct bookmark bookmark_end(const char *path);

/* Whether the bytes before the bookmark are unchanged. */
bool bookmark_holds(const struct bookmark *bookmark, const char *path);

/* Returns the offset where the file's new content begins, which is 0 if the file was replaced.
 * Returns -1 if there is no new content. */
off_t bookmark_resume(const struct bookmark *bookmark, const char *path);
