/* A hash table from byte strings to pointers. All-zero is empty. */
#pragma once

#include <stddef.h>

struct map {
    struct map_entry **buckets;
    size_t bucket_count, count;
};

/* Where the value of `key` is kept, until the map is cleared. A new key's value is NULL. */
void **map_slot(struct map *map, const void *key, size_t size);

/* The value of `key`, or NULL. It adds no key. */
void *map_get(const struct map *map, const void *key, size_t size);

/* Leaves the values to their owner. */
void map_clear(struct map *map);
