/* Copies changed entries to a live file, so that they outlive a process that is killed. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* After report_file_start. `refresh` brings the process entry up to date before each copy. */
void publish_start(void (*refresh)(void));

void publish_reset(void);

/* It may wait for a disk, so only a lock call that waits may use it. It never waits for another
 * thread: one that is already publishing is left to do it again. */
void publish(void);

/* Whether any thread has been copying at some moment since the mark was taken. */
uint32_t publish_sequence(void);
bool publish_has_run_since(uint32_t sequence);

/* At exit: ends publishing by other threads. */
void publish_stop(void);

/* Before the lines are appended, so that `lockshim save` can finish an append that is cut short. */
void publish_final_counts(void);

/* The lines are in the report file, so the live file can go. */
void publish_remove_live_file(void);

/* Called if the lines could not be written. Returns whether a live file holds everything
 * instead. */
bool publish_as_fallback(void);
