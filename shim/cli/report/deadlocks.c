/* A thread waits for one lock, so it has at most one edge: to the thread that holds that lock.
 *
 * Threads are looked at one by one, at different moments, so edges that never existed together can
 * form a ring. An edge is therefore believed only if its holder was seen with the lock after the
 * holder's own wait began. It has been blocked since, and cannot have released the lock. */
#include "shim/cli/report/deadlocks.h"

#include "shim/cli/report/kinds.h"

#include <stdlib.h>

struct node {
    struct wait *wait;
    const struct node *reached_from; /* the start of the walk that came to it first */
    struct deadlock *stuck_in;       /* the one that it is in, or behind */
};

struct search {
    struct report *report;
    struct map nodes;  /* from each wait that is under way */
    struct map exited; /* from a process's mutex to the deadlock of its waiters */
};

static void **node_slot(struct search *search, const struct wait *wait)
{
    uintptr_t key = (uintptr_t)wait;
    return map_slot(&search->nodes, &key, sizeof key);
}

/* Any thread may post a semaphore. */
static bool only_holder_can_end(const struct wait *wait)
{
    return !wait->timed && !mutex_has_type(wait->mutex, "semaphore");
}

/* The kernel hands a robust mutex on when its holder exits. */
static bool is_abandoned(const struct wait *wait)
{
    return only_holder_can_end(wait) && wait->holder_exited &&
           !mutex_has_attribute(wait->mutex, "robust");
}

/* NULL if it has no edge. */
static struct node *next_of(struct search *search, const struct node *node)
{
    const struct wait *wait = node->wait;
    const struct wait *holders = wait->holder.thread ? wait->holder.thread->waiting : NULL;
    if (!holders || wait->holder_exited || !only_holder_can_end(wait) ||
        wait->holder_seen_ns < holders->began_ns)
        return NULL;
    return *node_slot(search, holders);
}

static struct deadlock *new_deadlock(struct search *search, enum deadlock_kind kind)
{
    struct deadlock *deadlock = allocate(1, sizeof *deadlock);
    deadlock->kind = kind;
    vector_push(&search->report->deadlocks, deadlock);
    return deadlock;
}

static void join(struct deadlock *deadlock, struct node *node)
{
    node->stuck_in = deadlock;
    vector_push(&deadlock->waits, node->wait);
}

static void note_abandoned(struct search *search, struct node *node)
{
    uint64_t key[] = {(uintptr_t)node->wait->process, node->wait->mutex_id};
    void **slot = map_slot(&search->exited, key, sizeof key);
    *slot = *slot ?: new_deadlock(search, HOLDER_EXITED);
    join(*slot, node);
}

static void note_cycle(struct search *search, struct node *node)
{
    struct deadlock *deadlock = new_deadlock(search, CYCLE);
    for (; node && !node->stuck_in; node = next_of(search, node))
        join(deadlock, node);
}

/* Stops at any node that an earlier walk reached, so all walks together take linear time. */
static void walk(struct search *search, struct node *start)
{
    struct node *end = start;
    for (; end && !end->reached_from; end = next_of(search, end)) {
        end->reached_from = start;
        if (is_abandoned(end->wait)) {
            note_abandoned(search, end);
            break;
        }
    }
    if (end && end->reached_from == start && !end->stuck_in)
        note_cycle(search, end);
    if (!end || !end->stuck_in)
        return;
    for (struct node *node = start; node && !node->stuck_in; node = next_of(search, node)) {
        node->stuck_in = end->stuck_in;
        node->stuck_in->behind++;
    }
}

void deadlocks_find(struct report *report)
{
    struct search search = {.report = report};
    struct node *nodes = allocate(report->threads.count, sizeof *nodes);
    size_t count = 0;
    for (size_t i = 0; i < report->threads.count; i++) {
        struct wait *wait = ((struct thread *)report->threads.items[i])->waiting;
        if (!wait)
            continue;
        nodes[count].wait = wait;
        *node_slot(&search, wait) = &nodes[count++];
    }
    for (size_t i = 0; i < count; i++)
        walk(&search, &nodes[i]);
    map_clear(&search.nodes);
    map_clear(&search.exited);
    free(nodes);
}

char *deadlock_describe(const struct deadlock *deadlock)
{
    if (deadlock->kind == HOLDER_EXITED)
        return copy_string("the holder of a lock has exited");
    if (deadlock->waits.count == 1)
        return copy_string("a thread waits for a lock that it holds itself");
    return formatted("%zu threads wait for each other", deadlock->waits.count);
}

const char *deadlock_kind_name(const struct deadlock *deadlock)
{
    return deadlock->kind == CYCLE ? "cycle" : "holder-exited";
}
