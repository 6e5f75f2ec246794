/* Searches the wait-for graph. Each node is an unfinished wait, with an edge to the wait of each
 * thread that blocks it. A writer has edges to all readers. On a lock that prefers writers, a
 * reader has edges to all waiting writers. A thread with an edge to any stuck thread is also stuck.
 *
 * Threads are observed at different moments, so edges that never existed together could form a
 * false cycle. An edge therefore counts only if its waiter was still waiting after the blocker's
 * own wait began. Then no wait in a cycle can be the first to end, since its blocker would still be
 * waiting and holding the lock. */
#include "shim/cli/analyze/deadlocks.h"

#include "shim/cli/model/kinds.h"
#include "shim/cli/model/waits.h"

#include <stdlib.h>
#include <string.h>

/* A wait's length is measured to the time of reading, which may be this much later than the moment
 * when the wait was last known to be under way. */
enum { COPY_NS = 20000000 };

struct edge {
    struct node *to;
    const struct hold *hold; /* NULL for a waiting writer, and in a file without holds */
};

/* The waiting threads that hold one lock or keep its readers out. */
struct users {
    struct vector edges; /* of struct edge: to its holders, and to writers that keep readers out */
    bool has_writer, has_untimed_writer;
    struct deadlock *abandoned;
};

struct node {
    struct wait *wait;
    struct users *lock;
    enum { UNSEEN, ON_PATH, DONE } state;
    struct node *parent;       /* the previous node on the path */
    size_t next_edge;          /* the index of the next edge to follow */
    struct edge edge;          /* the edge that the search last followed */
    struct deadlock *stuck_in; /* the deadlock that it is part of or blocked by */
};

struct search {
    struct report *report;
    struct map nodes; /* from each wait that is under way */
    struct map locks; /* from a process and an address to struct users */
    struct vector all_users;
};

static void **node_slot(struct search *search, const struct wait *wait)
{
    uintptr_t key = (uintptr_t)wait;
    return map_slot(&search->nodes, &key, sizeof key);
}

static struct users *users_of(struct search *search, const struct process *process,
                              const char *address)
{
    char *key = formatted("%p %s", (const void *)process, address);
    void **slot = map_slot_freeing(&search->locks, key);
    if (!*slot)
        vector_push(&search->all_users, *slot = allocate(1, sizeof(struct users)));
    return *slot;
}

static void add_edge(struct users *lock, struct edge edge)
{
    vector_push(&lock->edges, memcpy(allocate(1, sizeof edge), &edge, sizeof edge));
}

static void add_node(struct search *search, struct node *node, struct wait *wait)
{
    *node = (struct node){.wait = wait, .lock = users_of(search, wait->process, wait->address)};
    *node_slot(search, wait) = node;
    for (size_t i = 0; i < wait->holds.count; i++) {
        const struct hold *hold = wait->holds.items[i];
        add_edge(users_of(search, wait->process, hold->address), (struct edge){node, hold});
    }
    if (wait->mode == MODE_WRITE && wait->instance->stops_readers) {
        add_edge(node->lock, (struct edge){node, NULL});
        node->lock->has_writer = true;
        node->lock->has_untimed_writer |= !wait->timed;
    }
}

/* Any thread may post a semaphore, or unlock a mutex that the program uses as one. */
static bool only_holder_can_end(const struct wait *wait)
{
    return !wait->timed && !mutex_has_type(wait->mutex, "semaphore") &&
           !wait->instance->unlocked_by_others;
}

/* The kernel hands a robust mutex on when its holder exits. A reader that is behind writers with
 * deadlines may be let in beside a reader that has exited. */
static bool is_abandoned(const struct node *node)
{
    const struct wait *wait = node->wait;
    if (wait->mode == MODE_READ && node->lock->has_writer && !node->lock->has_untimed_writer)
        return false;
    return only_holder_can_end(wait) && wait->holder_exited &&
           !mutex_has_attribute(wait->mutex, "robust");
}

/* Whether `wait` was still under way when `blocker` began. If the process has died, all its waits
 * were under way at the same moment. */
static bool outlasts_start_of(const struct wait *wait, const struct wait *blocker)
{
    if (wait->process->state && strcmp(wait->process->state, "died") == 0)
        return true;
    uint64_t seen_ns = larger(larger(wait->began_ns, wait->holder_seen_ns),
                              saturating_subtract(wait_end_ns(wait), COPY_NS));
    return seen_ns >= blocker->began_ns;
}

/* A thread still lists a lock that was freed or initialised again while the thread held it. The
 * edge is stale if the waiter has since seen a different holder. */
static bool is_out_of_date(const struct edge *edge, const struct wait *wait)
{
    return edge->hold && edge->hold->mode != MODE_READ && wait->holder.tid &&
           wait->holder.tid != edge->hold->holder.tid &&
           wait->holder_seen_ns >= edge->to->wait->began_ns;
}

static bool blocks(const struct edge *edge, const struct wait *wait)
{
    bool conflicts = edge->hold ? wait->mode != MODE_READ || edge->hold->mode != MODE_READ
                                : wait->mode == MODE_READ;
    return conflicts && !is_out_of_date(edge, wait) && outlasts_start_of(wait, edge->to->wait);
}

/* A file without holds has one edge for a wait, to the holder that the waiter last saw. */
static struct node *seen_holder(struct search *search, const struct wait *wait)
{
    const struct wait *holders = wait->holder.thread ? wait->holder.thread->waiting : NULL;
    if (!holders || wait->holder_exited || wait->holder_seen_ns < holders->began_ns)
        return NULL;
    return *node_slot(search, holders);
}

/* Sets `node->edge` to its next edge, and returns false if it has no more. */
static bool take_edge(struct search *search, struct node *node)
{
    if (!only_holder_can_end(node->wait))
        return false;
    if (!node->wait->process->lists_holds) {
        node->edge.to = node->next_edge++ ? NULL : seen_holder(search, node->wait);
        return node->edge.to;
    }
    while (node->next_edge < node->lock->edges.count) {
        node->edge = *(struct edge *)node->lock->edges.items[node->next_edge++];
        if (blocks(&node->edge, node->wait))
            return true;
    }
    return false;
}

static struct deadlock *new_deadlock(struct search *search, enum deadlock_kind kind)
{
    struct deadlock *deadlock = allocate(1, sizeof *deadlock);
    deadlock->kind = kind;
    vector_push(&search->report->deadlocks, deadlock);
    return deadlock;
}

static void add_to_deadlock(struct deadlock *deadlock, struct node *node)
{
    node->state = DONE;
    node->stuck_in = deadlock;
    vector_push(&deadlock->waits, node->wait);
}

/* Records the blocker from the cycle in `wait`. The holder that the waiter saw may be an earlier
 * one, or a reader that is not in the cycle. */
static void set_blocker(struct wait *wait, struct edge edge)
{
    if (!edge.hold) {
        wait->behind_writer = wait->process->lists_holds ? edge.to->wait : NULL;
    } else if (wait->holder.tid != edge.hold->holder.tid || !wait->holder.stack) {
        wait->holder = edge.hold->holder;
        wait->holder_at = AT_LOCK;
        wait->holder_exited = false;
    }
}

static void note_cycle(struct search *search, struct node *node)
{
    struct deadlock *deadlock = new_deadlock(search, CYCLE);
    for (; node->state == ON_PATH; node = node->edge.to) {
        set_blocker(node->wait, node->edge);
        add_to_deadlock(deadlock, node);
    }
}

static void enter(struct search *search, struct node *node, struct node *parent)
{
    node->state = ON_PATH;
    node->parent = parent;
    if (is_abandoned(node)) {
        node->lock->abandoned = node->lock->abandoned ?: new_deadlock(search, HOLDER_EXITED);
        add_to_deadlock(node->lock->abandoned, node);
    }
}

/* A depth-first search. It does not recurse, since a path may include every thread of the process.
 * A cycle's nodes leave the path, so no thread is in two deadlocks. */
static void walk(struct search *search, struct node *node)
{
    enter(search, node, NULL);
    while (node) {
        if (node->state == DONE) {
            node = node->parent;
            if (node && node->state == ON_PATH)
                node->stuck_in = node->stuck_in ?: node->edge.to->stuck_in;
        } else if (!take_edge(search, node)) {
            node->state = DONE;
            if (node->stuck_in)
                node->stuck_in->behind++;
        } else if (node->edge.to->state == UNSEEN) {
            enter(search, node->edge.to, node);
            node = node->edge.to;
        } else if (node->edge.to->state == ON_PATH) {
            note_cycle(search, node->edge.to);
        } else {
            node->stuck_in = node->stuck_in ?: node->edge.to->stuck_in;
        }
    }
}

static void free_users(void *item)
{
    struct users *users = item;
    vector_clear(&users->edges, free);
    free(users);
}

void deadlocks_find(struct report *report)
{
    struct search search = {.report = report};
    struct node *nodes = allocate(report->threads.count, sizeof *nodes);
    size_t count = 0;
    for (size_t i = 0; i < report->threads.count; i++) {
        struct wait *wait = ((struct thread *)report->threads.items[i])->waiting;
        if (wait)
            add_node(&search, &nodes[count++], wait);
    }
    for (size_t i = 0; i < count; i++)
        if (nodes[i].state == UNSEEN)
            walk(&search, &nodes[i]);
    map_clear(&search.nodes);
    map_clear(&search.locks);
    vector_clear(&search.all_users, free_users);
    free(nodes);
}
