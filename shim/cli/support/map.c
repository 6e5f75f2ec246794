#include "shim/cli/support/map.h"

#include "shim/cli/support/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

struct map_entry {
    struct map_entry *next;
    void *value;
    uint64_t hash;
    size_t size;
    unsigned char key[];
};

/* FNV-1a. Its low bits, which pick the bucket, mix poorly, so the high half is XORed into them. */
static uint64_t hash_of(const unsigned char *key, size_t size)
{
    uint64_t hash = 0xcbf29ce484222325;
    for (size_t i = 0; i < size; i++)
        hash = (hash ^ key[i]) * 0x100000001b3;
    return hash ^ hash >> 32;
}

static void insert(struct map *map, struct map_entry *entry)
{
    struct map_entry **bucket = &map->buckets[entry->hash & (map->bucket_count - 1)];
    entry->next = *bucket;
    *bucket = entry;
}

static void grow(struct map *map)
{
    struct map old = *map;
    map->bucket_count = old.bucket_count ? 2 * old.bucket_count : 64;
    map->buckets = allocate(map->bucket_count, sizeof(struct map_entry *));
    for (size_t i = 0; i < old.bucket_count; i++)
        for (struct map_entry *entry = old.buckets[i], *next; entry; entry = next) {
            next = entry->next;
            insert(map, entry);
        }
    free(old.buckets);
}

static struct map_entry *find(const struct map *map, const void *key, size_t size, uint64_t hash)
{
    struct map_entry *entry = map->count ? map->buckets[hash & (map->bucket_count - 1)] : NULL;
    for (; entry; entry = entry->next)
        if (entry->hash == hash && entry->size == size && memcmp(entry->key, key, size) == 0)
            break;
    return entry;
}

void *map_get(const struct map *map, const void *key, size_t size)
{
    const struct map_entry *entry = find(map, key, size, hash_of(key, size));
    return entry ? entry->value : NULL;
}

void **map_slot(struct map *map, const void *key, size_t size)
{
    uint64_t hash = hash_of(key, size);
    struct map_entry *entry = find(map, key, size, hash);
    if (entry)
        return &entry->value;

    if (map->count == map->bucket_count)
        grow(map);
    entry = allocate(1, sizeof *entry + size);
    entry->hash = hash;
    entry->size = size;
    memcpy(entry->key, key, size);
    insert(map, entry);
    map->count++;
    return &entry->value;
}

void **map_slot_freeing(struct map *map, char *key)
{
    void **slot = map_slot(map, key, strlen(key));
    free(key);
    return slot;
}

void map_clear(struct map *map)
{
    for (size_t i = 0; i < map->bucket_count; i++)
        for (struct map_entry *entry = map->buckets[i], *next; entry; entry = next) {
            next = entry->next;
            free(entry);
        }
    free(map->buckets);
    *map = (struct map){0};
}
