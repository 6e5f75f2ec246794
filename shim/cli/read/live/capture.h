/* Reads live files, which hold the counters of a process that has not written its lines. */
#pragma once

#include "shim/cli/model/model.h"

enum capture { CAPTURED, VANISHED, UNREADABLE };

/* Adds the current lines of each process in the file to `snapshots`. Prints the reason if the
 * result is UNREADABLE.
 *
 * A process appends to its report file before it removes its live file, so none is missed if live
 * files are captured first.
 *
 * `flags` are added to those of open(). `finished`, unless NULL, remembers the processes that were
 * captured after they had ended, and those are not captured again. */
enum capture live_capture(struct vector *snapshots, const char *path, int flags,
                          struct map *finished);

/* Reads the processes that `report` does not have yet. Returns false, with a message, if one could
 * not be read. */
bool live_read(struct report *report, const struct vector *snapshots);

void snapshot_free(void *item);
