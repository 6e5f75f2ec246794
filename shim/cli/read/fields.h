/* Copies the fields of a report's lines into the model. A missing field reads as zero or
 * unknown. */
#pragma once

#include "shim/cli/model/model.h"
#include "shim/cli/read/record.h"

#include <jansson.h>

/* Whether the field is an integer that is not negative. */
bool has_number(const json_t *object, const char *key);

/* These return 0 and NULL if the field is absent. */
uint64_t number_in(const json_t *object, const char *key);
const char *string_in(const json_t *object, const char *key);

void fields_of_process(struct report *report, struct process *process, const json_t *line);
void fields_of_modules(struct report *report, struct vector *list, const json_t *line);
struct process_time fields_of_time(const json_t *line);
void fields_of_mutex(struct report *report, struct process *process, struct record *record);
void fields_of_sleep(struct report *report, struct process *process, struct record *record);
void fields_of_thread(struct report *report, struct process *process, const json_t *line);
void fields_of_stack(struct report *report, struct process *process, const json_t *line);
void fields_of_wait(struct report *report, struct process *process, const json_t *line);
