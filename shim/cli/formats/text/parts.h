/* The sections of the text reports. */
#pragma once

#include "shim/cli/model/model.h"

#include <stdio.h>

/* The busiest `limit` of them. Unless `full` is set, each takes at most four lines. */
void print_processes(FILE *out, struct vector *processes, size_t limit, bool full);

/* The table with its notes, or else why it is empty. */
void print_locks(FILE *out, const struct report *report, bool full);

/* At most `limit` of them. Without frames, each takes one line, after two for the heading. */
void print_other_waits(FILE *out, const struct report *report, size_t limit, bool with_frames);

void print_thread_table(FILE *out, const struct vector *threads);
void print_details(FILE *out, size_t rank, const struct mutex *mutex);
void print_deadlocks(FILE *out, const struct vector *deadlocks);

/* As many as fit `room` lines, which it reduces. The first is always named. */
void print_deadlocks_within(FILE *out, const struct vector *deadlocks, size_t *room);

/* Who waits, who holds the lock, and their stacks. */
void print_wait_under_way(FILE *out, const struct wait *wait);

/* One sentence for that, without the stacks. To be freed. */
char *describe_wait_under_way(const struct wait *wait);

/* As "Deadlock in server (pid 7): 2 threads wait for each other". To be freed. */
char *deadlock_heading(const struct deadlock *deadlock);

void print_source(FILE *out, const struct address *frame, const struct source *source);
void print_sources(FILE *out, const struct address *frame);
void print_stack_frames(FILE *out, const struct stack *stack);

/* At most `depth` lines, from the caller of the lock outwards. */
void print_top_frames(FILE *out, const struct stack *stack, size_t depth);

/* For the first `locks` findings. */
void print_main_stacks(FILE *out, const struct vector *findings, size_t locks, size_t depth);

/* Ends a line with, for example, "2.00 s in 3 holds, locked at". */
void print_stack_figures(FILE *out, const char *event, const struct stack *stack);

/* The heaviest few. `event` is what they count. */
void print_stacks(FILE *out, const char *heading, const char *event, const struct vector *stacks);

/* "locked" or "unlocked". */
const char *site_verb(enum site at);
