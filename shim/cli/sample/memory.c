#include "shim/cli/sample/memory.h"

#include "shim/cli/read/live/lines.h"
#include "shim/cli/sample/proc.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* An executable mapping. Its file is read only once an address may be in it. */
struct region {
    struct mapping mapping;
    bool opened;
    struct code *code;
    char path[];
};

size_t memory_read(struct memory *memory, uint64_t address, void *bytes, size_t size)
{
    if (memory->fd < 0)
        memory->fd = proc_open(memory->folder, memory->tid, "mem");
    ssize_t length = memory->fd < 0 ? 0 : pread(memory->fd, bytes, size, (off_t)address);
    return length > 0 ? length : 0;
}

static void add_region(struct memory *memory, const struct mapping *mapping)
{
    size_t size = strlen(mapping->path) + 1;
    struct region *region = allocate(1, sizeof *region + size);
    region->mapping = *mapping;
    region->mapping.path = memcpy(region->path, mapping->path, size);
    memory->has_library |= code_role(region->path) == LOCKSHIM_LIBRARY;
    vector_push(&memory->regions, region);
}

void memory_refresh(struct memory *memory, uint64_t age_ns)
{
    uint64_t now = read_clock(CLOCK_MONOTONIC);
    bool is_fresh = memory->mapped_at && now - memory->mapped_at < age_ns;
    int fd = is_fresh ? -1 : proc_open(memory->folder, memory->tid, "maps");
    if (fd < 0)
        return;
    memory->mapped_at = now;
    vector_clear(&memory->regions, free);
    FILE *maps = must(fdopen(fd, "r"));
    char *line = NULL;
    struct mapping mapping;
    for (size_t capacity = 0; getline(&line, &capacity, maps) > 0;)
        if (mapping_parse(line, &mapping))
            add_region(memory, &mapping);
    free(line);
    fclose(maps);
}

/* The last region that begins at or below `address`, or NULL. */
static struct region *region_below(const struct memory *memory, uint64_t address)
{
    size_t low = 0, high = memory->regions.count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (((struct region *)memory->regions.items[middle])->mapping.start <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return low ? memory->regions.items[low - 1] : NULL;
}

static struct location locate(struct memory *memory, struct region *region, uint64_t address)
{
    if (region && !region->opened) {
        region->code = code_of_mapping(memory->cache, memory->tid, &region->mapping);
        region->opened = true;
    }
    if (!region || !region->code)
        return (struct location){NULL, address};
    uint64_t offset =
        address - region->mapping.start + region->mapping.offset + region->code->text_shift;
    bool within = offset >= region->code->start && offset < region->code->end;
    return within ? (struct location){region->code, offset} : (struct location){NULL, address};
}

struct location memory_find_code(struct memory *memory, uint64_t address)
{
    struct region *region = region_below(memory, address);
    return locate(memory, region && address < region->mapping.end ? region : NULL, address);
}

/* Only executable mappings are listed. A file's data follows its code, so use the region below. */
struct location memory_find_data(struct memory *memory, uint64_t address)
{
    return locate(memory, region_below(memory, address), address);
}

void memory_clear(struct memory *memory)
{
    if (memory->fd >= 0)
        close(memory->fd);
    memory->fd = -1;
    vector_clear(&memory->regions, free);
}
