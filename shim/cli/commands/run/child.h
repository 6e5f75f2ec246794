/* Runs the program as a child. To lockshim's parent, it should behave as if it were run directly.
 */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

struct ending {
    bool started;
    int exit_status;
    int signal; /* the signal that killed the program, or 0 */
};

struct child {
    pid_t pid; /* -1 if there is none */
    bool started;
};

/* Starts the program. It blocks every signal, so that we can forward signals and clean up
 * afterwards. It then redirects our own stdin and stdout to /dev/null. */
struct child child_start(char **argv);

/* Returns once the program has ended. */
struct ending child_wait(struct child child);

/* Restores the signal mask, after discarding the pending signals, which were meant for the
 * program. */
void child_release_signals(void);

/* Delivers a blocked signal to ourselves. If we survive it, the signal is blocked again. */
void raise_blocked(int number);

/* If a signal killed the program, kills us with the same signal. Otherwise returns its exit
 * status. */
int child_exit_as(struct ending ending);
