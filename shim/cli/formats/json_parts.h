/* Helpers that the JSON and trace formats share. */
#pragma once

#include "shim/cli/model/model.h"

#include <jansson.h>
#include <stdio.h>

/* A NULL `text` becomes JSON null. set_owned_string frees `text`. */
void set_string(json_t *object, const char *key, const char *text);
void set_owned_string(json_t *object, const char *key, char *text);

/* set_number_or_null writes null for 0. */
void set_number(json_t *object, const char *key, uint64_t number);
void set_number_or_null(json_t *object, const char *key, uint64_t number);

void set_flag(json_t *object, const char *key, bool flag);
void set_array(json_t *object, const char *key, const struct vector *items,
               json_t *(*convert)(const void *));

/* Sets the fields `module` and `offset`. */
void set_place(json_t *object, const struct address *address);

/* Sets the fields `frames` and `cut`. */
void set_frames(json_t *object, const struct stack *stack);

json_t *frame_json(const struct address *frame, const struct source *source);

/* Frees `value`. */
void print_value(FILE *out, json_t *value);

/* Prints an array's elements one at a time, without the brackets. */
void print_elements(FILE *out, const struct vector *items, json_t *(*convert)(const void *));

/* `item` is a struct deadlock and a struct wait, respectively. */
json_t *deadlock_json(const void *item);
json_t *wait_json(const void *item);

/* The report as a whole: its share of waiting, its time, and what it lacks. */
json_t *summary_json(const struct report *report);
