/* Records a run's events as text, one on each line. */
#pragma once

#include "tests/model/machine/machine.h"

#include <stdio.h>

extern bool tracing;

void trace_begin(void);
void trace_event(const struct machine_event *event);
void trace_note(const char *verb, unsigned mutex);

/* Stops tracing, and prints the trace, without its middle if it is long. */
void trace_end(FILE *out);
