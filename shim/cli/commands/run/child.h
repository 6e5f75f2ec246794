/* Runs the program as a child. To lockshim's parent, it should behave as if it were run directly.
 */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

struct ending {
    bool started;
    int exit_status;
    int signal; /* 0 unless one killed it */
};

struct child {
    pid_t pid; /* -1 if there is none */
    bool started;
};

/* Blocks every signal, to pass them on and later to tidy up. Gives our stdin and stdout away. */
struct child child_start(char **argv);

/* Returns once the program has ended. */
struct ending child_wait(struct child child);

/* Lets signals end us again, apart from those that were meant for the program. */
void child_release_signals(void);

/* Dies by the program's signal, or returns its exit status. */
int child_imitate(struct ending ending);
