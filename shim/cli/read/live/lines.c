#include "shim/cli/read/live/lines.h"

#include "shim/cli/read/live/presence.h"
#include "shim/format/index.h"
#include "shim/format/live.h"
#include "shim/format/print.h"
#include "shim/format/v1/live.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { FIRST_TEXT_SIZE = 1 << 16, TEXT_LIMIT = 512 << 20, CLOCK_SLACK_NS = 2000000000 };

/* What was read of one process. */
struct copy {
    void *allocation;
    char *bytes;
    size_t units; /* to the end of the last entry; 0 for version 1 */
    enum process_state state;
    uint64_t alive_at; /* when the process was last known to be alive, or 0 if unknown */
    bool damaged;
};

uint64_t read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

/* Aligns by hand, because memory from aligned_alloc would have to be zeroed, which touches every
 * page. */
static void allocate_copy(struct copy *copy, size_t size)
{
    copy->allocation = allocate(size + UNIT, 1);
    copy->bytes = (char *)copy->allocation + -(uintptr_t)copy->allocation % UNIT;
}

static void print_copy(struct text *text, const struct copy *copy)
{
    if (!copy->units) {
        v1_print(text, copy->bytes, copy->state == PROCESS_RUNNING, copy->alive_at);
        return;
    }
    uint32_t *scratch = allocate(copy->units, sizeof *scratch);
    print_entries(text, copy->bytes, copy->units, scratch, copy->state, copy->alive_at);
    free(scratch);
}

static struct live_lines lines_of(const struct copy *copy)
{
    for (size_t size = FIRST_TEXT_SIZE; size <= TEXT_LIMIT;) {
        struct text text = text_in(allocate(size, 1), size);
        print_copy(&text, copy);
        if (text_fits(&text))
            return (struct live_lines){
                .text = must(realloc(text.start, text.length + 1)),
                .problem = copy->damaged ? "some of its entries are damaged" : NULL,
                .exited = copy->state == PROCESS_EXITED,
            };
        free(text.start);
        size = text.length + 1;
    }
    return (struct live_lines){.problem = "it holds more than 512 MiB of lines"};
}

static const char *copy_version_1(struct copy *copy, const struct live_file *file)
{
    allocate_copy(copy, V1_SIZE);
    copy->alive_at = read_clock(CLOCK_MONOTONIC);
    return live_read_at(file, copy->bytes, V1_SIZE, 0) ? v1_check(copy->bytes) : strerror(errno);
}

/* Finds the end of a block's entries, and checks them. A running process may finish an entry during
 * the read, so its block is read twice. An entry is complete only if it already had its type in the
 * `earlier` copy. */
static void check_entries(struct copy *copy, uint32_t index, const char *earlier)
{
    char *block = copy->bytes + (size_t)index * BLOCK;
    for (uint32_t unit = 1; unit < BLOCK_UNITS;) {
        struct entry *entry = (struct entry *)(block + unit * UNIT);
        uint32_t room = BLOCK_UNITS - unit;
        if (earlier && earlier[unit * UNIT] != block[unit * UNIT])
            entry->type = ENTRY_UNFINISHED;
        unit += entry->units && entry->units <= room ? entry->units : 1;
        if (entry->type == ENTRY_UNFINISHED)
            continue;
        copy->damaged |= !earlier && !entry_is_sound(entry, room);
        if (index * BLOCK_UNITS + unit > copy->units)
            copy->units = index * BLOCK_UNITS + unit;
    }
}

static const char *copy_block(struct copy *copy, const struct live_file *file,
                              const struct live_block *block)
{
    char *bytes = copy->bytes + (size_t)block->index * BLOCK;
    if (((struct block_label *)bytes)->run)
        return "two of its blocks have the same label";
    char *earlier = copy->state == PROCESS_RUNNING ? allocate(BLOCK, 1) : NULL;
    bool read = (!earlier || live_read_at(file, earlier, BLOCK, block->offset)) &&
                live_read_at(file, bytes, BLOCK, block->offset);
    const char *problem = read ? NULL : strerror(errno);
    check_entries(copy, block->index, earlier);
    free(earlier);
    return problem;
}

static const char *copy_blocks(struct copy *copy, const struct live_file *file,
                               const struct live_process *process)
{
    uint32_t last = 0;
    for (size_t i = 0; i < process->blocks.count; i++) {
        const struct live_block *block = process->blocks.items[i];
        last = block->index > last ? block->index : last;
    }
    if (last >= MAX_BLOCKS)
        return "the label of a block is damaged";
    allocate_copy(copy, ((size_t)last + 1) * BLOCK);
    const char *problem = NULL;
    for (size_t i = 0; !problem && i < process->blocks.count; i++)
        problem = copy_block(copy, file, process->blocks.items[i]);
    return problem;
}

/* A file may be read from another machine, or from outside a time namespace. */
static bool shares_our_clock(const struct process_entry *entry)
{
    uint64_t ours = read_clock(CLOCK_REALTIME) - read_clock(CLOCK_MONOTONIC);
    uint64_t its = entry->started_unix_ns - entry->started;
    return ours - its + CLOCK_SLACK_NS < 2 * (uint64_t)CLOCK_SLACK_NS;
}

/* Setting the wall clock defeats shares_our_clock, so a process whose pid is running on this
 * machine also counts. */
static bool runs_here(const struct process_entry *entry)
{
    struct process_list processes = {0};
    bool here = shares_our_clock(entry) || process_list_has(&processes, entry->pid);
    process_list_clear(&processes);
    return here;
}

static void set_state(struct copy *copy, const struct process_entry *entry, uint64_t copied_at,
                      uint64_t alive_at)
{
    if (entry->exited)
        copy->state = PROCESS_EXITED;
    else if (copy->state == PROCESS_RUNNING && runs_here(entry))
        copy->alive_at = copied_at;
    else if (copy->state == PROCESS_DIED && shares_our_clock(entry))
        copy->alive_at = alive_at;
}

static bool was_freed(const struct live_file *file, const struct live_process *process)
{
    for (size_t i = 0; file->spare && i < process->blocks.count; i++)
        if (!live_block_is_of(file, process->blocks.items[i], process))
            return true;
    return false;
}

/* The entries of version 3 are a superset of version 2's. */
static struct live_lines lines_of_blocks(struct copy *copy, const struct live_file *file,
                                         const struct live_process *process, uint64_t alive_at)
{
    /* Read before the copy: a wait that the copy shows as under way may end at any moment after
     * it, and a later time would make that wait longer than it was. */
    uint64_t copied_at = read_clock(CLOCK_MONOTONIC);
    const char *problem = copy_blocks(copy, file, process);
    if (was_freed(file, process)) /* then the report file has its lines */
        return (struct live_lines){0};
    if (problem)
        return (struct live_lines){.problem = problem};
    struct process_entry *entry = (struct process_entry *)(copy->bytes + PROCESS_REF * UNIT);
    /* The process is starting, or was killed while starting, or its blocks in the spare file are
     * being freed. */
    bool just_begun = file->processes.count == 1 && process->blocks.count <= 1;
    if (entry->entry.type == ENTRY_UNFINISHED && (file->spare || process->running || just_begun))
        return (struct live_lines){0};
    if (entry->entry.type != ENTRY_PROCESS || !entry_is_sound(&entry->entry, BLOCK_UNITS - 1) ||
        entry->run != process->run || entry->pid != process->pid)
        return (struct live_lines){.problem = "the entry of a process is damaged"};
    set_state(copy, entry, copied_at, alive_at);
    return lines_of(copy);
}

struct live_lines live_lines(const struct live_file *file, const struct live_process *process,
                             uint64_t alive_at)
{
    struct copy copy = {.state = process->running ? PROCESS_RUNNING : PROCESS_DIED};
    struct live_lines lines = {0};
    if (file->version > 1)
        lines = lines_of_blocks(&copy, file, process, alive_at);
    else if (!(lines.problem = copy_version_1(&copy, file)))
        lines = lines_of(&copy);
    free(copy.allocation);
    return lines;
}

uint64_t live_started(const struct live_file *file, const struct live_process *process)
{
    uint64_t started = 0;
    for (size_t i = 0; i < process->blocks.count; i++) {
        const struct live_block *block = process->blocks.items[i];
        if (block->index == 0)
            live_read_at(file, &started, sizeof started,
                         block->offset + PROCESS_REF * UNIT +
                             offsetof(struct process_entry, started_unix_ns));
    }
    return started;
}
