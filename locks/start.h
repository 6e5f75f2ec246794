/* Start-up for all that the locks stand on. Each function must return, on one thread, before any
 * lock is used, and is safe inside a lock call. */
#pragma once

struct lock;

/* Learns about the machine. */
void locks_start(void);

/* Maps the tables that `lock` needs, while the program still has memory, and starts it. Returns
 * NULL, or why it cannot be used. */
const char *locks_prepare(const struct lock *lock);
