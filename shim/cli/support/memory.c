#include "shim/cli/support/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void out_of_memory(void)
{
    fputs("lockshim: out of memory\n", stderr);
    exit(EXIT_FAILURE);
}

void *must(void *allocated)
{
    if (!allocated)
        out_of_memory();
    return allocated;
}

void *allocate(size_t count, size_t size)
{
    return must(calloc(count ? count : 1, size));
}

char *copy_string(const char *string)
{
    return string ? must(strdup(string)) : NULL;
}

char *vformatted(const char *format, va_list arguments)
{
    char *string;
    return must(vasprintf(&string, format, arguments) < 0 ? NULL : string);
}

char *formatted(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *string = vformatted(format, arguments);
    va_end(arguments);
    return string;
}

void vector_push(struct vector *vector, void *item)
{
    if (vector->count == vector->capacity) {
        vector->capacity = vector->capacity ? 2 * vector->capacity : 2;
        vector->items = must(reallocarray(vector->items, vector->capacity, sizeof(void *)));
    }
    vector->items[vector->count++] = item;
}

void vector_sort(struct vector *vector, int (*compare)(const void *, const void *))
{
    if (vector->count > 1)
        qsort(vector->items, vector->count, sizeof(void *), compare);
}

void vector_clear(struct vector *vector, void (*release)(void *))
{
    for (size_t i = 0; release && i < vector->count; i++)
        release(vector->items[i]);
    free(vector->items);
    *vector = (struct vector){0};
}
