/* The sections of the text report, besides its table. */
#pragma once

#include "shim/cli/model/model.h"

#include <stdio.h>

void print_processes(FILE *out, struct vector *processes);
void print_thread_table(FILE *out, const struct vector *threads);
void print_details(FILE *out, size_t rank, const struct mutex *mutex);
void print_deadlocks(FILE *out, const struct vector *deadlocks);

/* Who waits, who holds the lock, and their stacks. */
void print_wait_under_way(FILE *out, const struct wait *wait);

/* One sentence for that, without the stacks. To be freed. */
char *describe_wait_under_way(const struct wait *wait);

/* As "Deadlock in server (pid 7): 2 threads wait for each other". To be freed. */
char *deadlock_heading(const struct deadlock *deadlock);

void print_sources(FILE *out, const struct address *frame);
void print_stack_frames(FILE *out, const struct stack *stack);

/* The heaviest few. `event` is what they count. */
void print_stacks(FILE *out, const char *heading, const char *event, const struct vector *stacks);

/* "locked" or "unlocked". */
const char *site_verb(enum site at);
