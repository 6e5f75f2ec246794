#include "shim/cli/formats/json_parts.h"

#include "shim/cli/support/quote.h"

#include <stdlib.h>
#include <string.h>

/* Symbols and file names are bytes, and Jansson takes only UTF-8. */
void set_string(json_t *object, const char *key, const char *text)
{
    char *valid = text ? quote_utf8(text, strlen(text)) : NULL;
    json_object_set_new(object, key, valid ? must(json_string(valid)) : json_null());
    free(valid);
}

void set_number(json_t *object, const char *key, uint64_t number)
{
    json_object_set_new(object, key, must(json_integer((json_int_t)number)));
}

void set_array(json_t *object, const char *key, const struct vector *items,
               json_t *(*convert)(const void *))
{
    json_t *array = must(json_array());
    for (size_t i = 0; i < items->count; i++)
        json_array_append_new(array, convert(items->items[i]));
    json_object_set_new(object, key, array);
}

void set_place(json_t *object, const struct address *address)
{
    set_string(object, "module", address->module ? address->module->path : NULL);
    set_number(object, "offset", address->offset);
}

void set_owned_string(json_t *object, const char *key, char *text)
{
    set_string(object, key, text);
    free(text);
}

void set_flag(json_t *object, const char *key, bool flag)
{
    json_object_set_new(object, key, json_boolean(flag));
}

void set_number_or_null(json_t *object, const char *key, uint64_t number)
{
    json_object_set_new(object, key, number ? json_integer((json_int_t)number) : json_null());
}

json_t *frame_json(const struct address *frame, const struct source *source)
{
    json_t *object = must(json_object());
    set_string(object, "function", source->name);
    set_string(object, "file", source->file);
    json_object_set_new(object, "line", source->line ? json_integer(source->line) : json_null());
    json_object_set_new(object, "inlined", json_boolean(source->inlined));
    set_place(object, frame);
    return object;
}

void set_frames(json_t *object, const struct stack *stack)
{
    json_t *frames = must(json_array());
    for (size_t depth = 0; depth < stack->frames.count; depth++) {
        const struct address *frame = stack->frames.items[depth];
        for (size_t i = 0; i < frame->sources.count; i++)
            json_array_append_new(frames, frame_json(frame, frame->sources.items[i]));
    }
    json_object_set_new(object, "frames", frames);
    set_flag(object, "cut", stack->cut);
}

void print_value(FILE *out, json_t *value)
{
    json_dumpf(value, out, JSON_ENSURE_ASCII | JSON_ENCODE_ANY);
    json_decref(value);
}

void print_elements(FILE *out, const struct vector *items, json_t *(*convert)(const void *))
{
    for (size_t i = 0; i < items->count; i++) {
        fputs(i ? ",\n  " : "\n  ", out);
        print_value(out, convert(items->items[i]));
    }
}
