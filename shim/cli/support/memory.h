/* Allocation and vectors. If memory runs out, these functions print a message and exit. */
#pragma once

#include <stdarg.h>
#include <stddef.h>

#define LENGTH(array) (sizeof(array) / sizeof *(array))

/* A growing array of pointers. All-zero is empty. */
struct vector {
    void **items;
    size_t count, capacity;
};

_Noreturn void out_of_memory(void);

/* Returns `allocated`, or calls out_of_memory if it is NULL. */
__attribute__((returns_nonnull)) void *must(void *allocated);

/* Returns zeroed memory for at least one element. */
__attribute__((returns_nonnull)) void *allocate(size_t count, size_t size);

/* Returns NULL if `string` is NULL. */
char *copy_string(const char *string);

__attribute__((format(printf, 1, 2), returns_nonnull)) char *formatted(const char *format, ...);
__attribute__((format(printf, 1, 0), returns_nonnull)) char *vformatted(const char *format,
                                                                        va_list arguments);

void vector_push(struct vector *vector, void *item);

/* `compare` gets pointers to the items, as from qsort. */
void vector_sort(struct vector *vector, int (*compare)(const void *, const void *));

/* Empties the vector, passing each item to `release` unless that is NULL. */
void vector_clear(struct vector *vector, void (*release)(void *));
