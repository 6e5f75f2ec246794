/* Starts the platform code and the pools that the locks use. Each function must return, on one
 * thread, before any lock is used, and is safe inside a lock call. */
#pragma once

struct lock;

/* Reads every file that the locks need, once. It calls nothing outside the library, so it can run
 * while the loader relocates us. */
void locks_read_files(void);

/* Learns about the machine. It opens no file if locks_read_files has run. */
void locks_start(void);

/* Maps the tables that `lock` needs, while the program still has memory, and starts it. Returns
 * NULL, or why it cannot be used. */
const char *locks_prepare(const struct lock *lock);
