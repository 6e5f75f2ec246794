/* Copies changed entries to a live file, so that they outlive a process that is killed. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Call this after report_file_start. `refresh` updates the process entry before each copy. */
void publish_start(void (*refresh)(void));

void publish_reset(void);

/* Copies the changed entries. It may block on the disk, so a lock call may use it only if that call
 * has to wait anyway. It never waits for another thread: if one is already publishing, that thread
 * makes another pass instead. */
void publish(void);

/* publish_has_run_since returns whether any thread has been copying at some moment since
 * publish_sequence returned `sequence`. */
uint32_t publish_sequence(void);
bool publish_has_run_since(uint32_t sequence);

/* Call this at exit. It stops other threads from publishing. */
void publish_stop(void);

/* Call this before appending the report, so that `lockshim save` can finish an interrupted
 * append. */
void publish_final_counts(void);

/* Call this once the report has been appended. It also frees this process's spare blocks. */
void publish_remove_live_file(void);

/* Call this if the report could not be appended. Returns whether a live file now holds all the
 * entries. */
bool publish_as_fallback(void);
