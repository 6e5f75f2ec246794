/* The pieces of the formats that are JSON. */
#pragma once

#include "shim/cli/model/model.h"

#include <jansson.h>
#include <stdio.h>

/* NULL is null. The second frees `text`. */
void set_string(json_t *object, const char *key, const char *text);
void set_owned_string(json_t *object, const char *key, char *text);

/* The second makes null of 0. */
void set_number(json_t *object, const char *key, uint64_t number);
void set_number_or_null(json_t *object, const char *key, uint64_t number);

void set_flag(json_t *object, const char *key, bool flag);
void set_array(json_t *object, const char *key, const struct vector *items,
               json_t *(*convert)(const void *));

/* `module` and `offset`. */
void set_place(json_t *object, const struct address *address);

/* `frames` and `cut`. */
void set_frames(json_t *object, const struct stack *stack);

json_t *frame_json(const struct address *frame, const struct source *source);

/* Frees `value`. */
void print_value(FILE *out, json_t *value);

/* What goes between an array's brackets, an element at a time. */
void print_elements(FILE *out, const struct vector *items, json_t *(*convert)(const void *));

/* Of a struct deadlock, and of a struct wait. */
json_t *deadlock_json(const void *item);
json_t *wait_json(const void *item);

/* The report as a whole: its share of waiting, its time, and what it lacks. */
json_t *summary_json(const struct report *report);
