/* Checks everything that print.c trusts. */
#include "shim/format/v1/live.h"
#include "shim/format/v1/records.h"

#include <string.h>

_Static_assert(sizeof(struct records) == V1_SIZE, "the layout is fixed");

static bool is_field_name(const char *name, size_t size)
{
    size_t length = strnlen(name, size);
    return length < size && strspn(name, "abcdefghijklmnopqrstuvwxyz_") == length;
}

static bool header_is_sound(const struct records *records)
{
    const struct process_record *process = &records->process;
    for (int i = 0; i < MAX_LOCK_COUNTERS; i++)
        if (!is_field_name(process->counters[i].name, sizeof process->counters[i].name))
            return false;
    for (int i = 0; i < MAX_MODULES; i++)
        if (records->modules[i].id_size > sizeof records->modules[i].id)
            return false;
    return process->node_count <= MAX_NUMA_NODES && process->placement < PLACEMENTS &&
           records->rows_used <= MAX_ROWS && records->threads_used <= MAX_THREADS &&
           records->lane_sets_used <= MAX_LANE_SETS;
}

/* `budget` is shared by all lists, so a cycle exhausts it and the total time stays linear. */
static bool list_is_sound(const struct records *records, uint32_t at, uint32_t *budget)
{
    for (; at; at = records->blames[at].next) {
        if (at >= MAX_BLAMES || !(*budget)--)
            return false;
        uint32_t stack = records->blames[at].stack;
        if (stack >= MAX_FRAMES || records->frames[stack] > MAX_DEPTH ||
            stack + records->frames[stack] >= MAX_FRAMES)
            return false;
    }
    return true;
}

const char *v1_check(const void *bytes)
{
    const struct records *records = bytes;
    if (!header_is_sound(records))
        return "its header is damaged";
    uint32_t budget = MAX_BLAMES;
    for (uint32_t i = 0; i < records->rows_used; i++)
        for (enum role role = 0; role < ROLES; role++)
            if (!list_is_sound(records, records->rows[i].blames[role], &budget))
                return "its stacks are damaged";
    return NULL;
}
