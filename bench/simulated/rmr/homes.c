#include "bench/simulated/rmr/homes.h"

#include "bench/simulated/rmr/allocate.h"
#include "locks/memory/node.h"

struct range {
    uintptr_t start;
    size_t size;
    struct range *next;
};

static struct range *ranges[MACHINE_MAX_THREADS];
static uint32_t newest_node;

void homes_forget(void)
{
    for (unsigned owner = 0; owner < MACHINE_MAX_THREADS; owner++) {
        while (ranges[owner]) {
            struct range *first = ranges[owner];
            ranges[owner] = first->next;
            free(first);
        }
    }
    newest_node = 0;
}

static void add(unsigned owner, const struct machine_event *event)
{
    struct range *range = allocate_zeroed(1, sizeof *range);
    *range = (struct range){(uintptr_t)event->address, event->size, ranges[owner]};
    ranges[owner] = range;
}

/* Memory does not move, so a node's home is the first process to take it. The machine numbers nodes
 * in order of creation, so an index that is not the highest yet is a reused node. */
static void learn_node(const struct machine_event *take)
{
    uint32_t index = ((const volatile struct pooled *)take->address)->index;
    if (index <= newest_node)
        return;
    newest_node = index;
    add(take->thread, take);
}

void homes_learn(const struct machine_event *event)
{
    if (event->kind == MACHINE_TAKE && event->value == NODE_POOL)
        learn_node(event);
    else if (event->kind == MACHINE_HOME && event->value - 1 < MACHINE_MAX_THREADS)
        add(event->value - 1, event);
}

static bool lies_with(unsigned owner, const volatile void *address)
{
    for (const struct range *range = ranges[owner]; range; range = range->next)
        if ((uintptr_t)address - range->start < range->size)
            return true;
    return false;
}

bool homes_is_remote(const struct machine_event *access)
{
    return !lies_with(access->thread, access->address);
}
