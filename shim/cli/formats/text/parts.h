/* The sections of the text reports. */
#pragma once

#include "shim/cli/model/model.h"

#include <stdio.h>

/* Prints the `limit` busiest processes. Unless `full` is set, each takes at most four lines. */
void print_processes(FILE *out, struct vector *processes, size_t limit, bool full);

/* Prints the table of locks with its notes, or says why it is empty. */
void print_locks(FILE *out, const struct report *report, bool full);

/* Prints at most `limit` waits. Without frames, the heading takes two lines and each wait one. */
void print_other_waits(FILE *out, const struct report *report, size_t limit, bool with_frames);

void print_thread_table(FILE *out, const struct vector *threads);
void print_details(FILE *out, size_t rank, const struct mutex *mutex);
void print_deadlocks(FILE *out, const struct vector *deadlocks);

/* Prints as many deadlocks as fit in `room` lines, and subtracts the lines used from `room`. The
 * heading of the first is always printed. */
void print_deadlocks_within(FILE *out, const struct vector *deadlocks, size_t *room);

/* Returns a phrase such as "at 0x4040 in server (pid 7) on hybrid". The caller frees it. */
char *describe_location(const struct mutex *mutex);

/* Prints the waiter, the holder and their stacks. */
void print_wait_under_way(FILE *out, const struct wait *wait);

/* Returns one sentence about the wait, without the stacks. The caller frees it. */
char *describe_wait_under_way(const struct wait *wait);

/* Returns a heading such as "Deadlock in server (pid 7): 2 threads wait for each other". The caller
 * frees it. */
char *deadlock_heading(const struct deadlock *deadlock);

void print_source(FILE *out, const struct address *frame, const struct source *source);
void print_sources(FILE *out, const struct address *frame);
void print_stack_frames(FILE *out, const struct stack *stack);

/* Prints at most `depth` lines of frames, from the function that asked for the lock outwards. */
void print_top_frames(FILE *out, const struct stack *stack, size_t depth);

/* Prints the main holder's and waiter's stacks for the first `locks` findings. */
void print_main_stacks(FILE *out, const struct vector *findings, size_t locks, size_t depth);

/* Ends a line with, for example, "2.00 s in 3 holds, locked at". */
void print_stack_figures(FILE *out, const char *event, const struct stack *stack);

/* Prints the few stacks with the most waiting. `event` is the noun for their counts, as in
 * "hold". */
void print_stacks(FILE *out, const char *heading, const char *event, const struct vector *stacks);

/* "locked" or "unlocked". */
const char *site_verb(enum site at);
