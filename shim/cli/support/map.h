/* A hash table from byte strings to pointers. All-zero is empty. */
#pragma once

#include <stddef.h>

struct map {
    struct map_entry **buckets;
    size_t bucket_count, count;
};

/* Finds or adds `key`, and returns a pointer to its value, which is NULL for a new key. The pointer
 * stays valid until map_clear. */
void **map_slot(struct map *map, const void *key, size_t size);

/* Like map_slot, for a key that is an allocated string. Frees `key`. */
void **map_slot_freeing(struct map *map, char *key);

/* The value of `key`, or NULL. It adds no key. */
void *map_get(const struct map *map, const void *key, size_t size);

/* Does not free the values. */
void map_clear(struct map *map);
