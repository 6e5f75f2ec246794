/* Start-up for all that the locks stand on. */
#pragma once

/* Must return, on one thread, before any lock is used. Safe inside a lock call. */
void locks_start(void);
