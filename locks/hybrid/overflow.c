/* Every spinner takes the mutex's cache line from its holder, and uses a CPU. So only a few may
 * spin, and the others wait in an overflow queue, one for each NUMA node. The idea is that of Dice
 * and Kogan, "Avoiding Scalability Collapse by Restricting Concurrency".
 *
 * Leases. A waiter that finds too many spinners gives its node a lease on the mutex. Until that
 * ends, only that node's threads may spin, so the mutex and its data stay there. The lease and the
 * count of spinners are hints in the mutex. Each new lease resets the count, which forgets any
 * spinner that was stopped or lost in a fork.
 *
 * The queue. Its head stays awake, polls the mutex, and leaves once no other node has the lease.
 * The others sleep on the queue's word, and not on the mutex's, so an unlock makes no system call
 * for them. No timer is needed:
 *
 *   - A thread sleeps only while the word shows a head, and has the SLEEPERS flag.
 *   - A head that leaves clears the word. If it finds the flag, it wakes at least one sleeper.
 *   - A thread that is woken sets the flag again, and becomes the head if there is none.
 *
 * So sleepers depend on one thread that is awake, as they do on the thread that glibc's unlock has
 * woken. A head that has not been seen to run for a while is replaced by the node's next spinner.
 */
#include "locks/hybrid/overflow.h"

#include "locks/memory/numa.h"
#include "locks/platform/epoch.h"
#include "locks/platform/wait.h"

#ifndef MOST_SPINNERS
#define MOST_SPINNERS 3
#endif

/* A head wakes enough threads to fill the spinners' places and its own. */
enum { BATCH = MOST_SPINNERS + 1 };

/* A lease must be much longer than the wake-ups with which it starts. */
enum { LEASE_NS = 800 * MICROSECOND, POLL_INTERVAL_NS = 25 * MICROSECOND };

/* A lease ends early once this many polls find no spinner. A head that misses this many polls is
 * replaced. */
enum { IDLE_POLLS = 4 };

enum { HASH_BITS = 6, NODES = 8 };

/* A queue's word is zero, or these flags and, above them, the epoch of the process that set
 * them. */
enum { HEAD = 1, SLEEPERS = 2, EPOCH = 4 };

static struct queue {
    _Alignas(CACHE_LINE) _Atomic uint32_t word;
    _Atomic uint64_t head_seen_at;
    struct hybrid *_Atomic mutex; /* the head's mutex; several mutexes may share a queue */
} queues[1 << HASH_BITS][NODES] LARGE;

/* A lease is zero, or the time at which it began, modulo 2^32, with its node in the low bits.
 * Another thread may have begun it since `now` was read. */
static uint32_t age_of(uint32_t lease, uint64_t now)
{
    int32_t age = (int32_t)((uint32_t)now - lease);
    return !lease || age < -(int32_t)LEASE_NS ? UINT32_MAX : age < 0 ? 0 : (uint32_t)age;
}

static bool begin_lease(struct hybrid *mutex, uint32_t old, unsigned node, uint64_t now)
{
    if (!cas(&mutex->lease, old, (uint32_t)now / NODES * NODES + node))
        return false;
    store_relaxed(&mutex->spinners, 0);
    return true;
}

/* An expired lease stays in force for two more polls, so that the heads of other nodes get the
 * first chance to take the next one. */
static bool is_in_force(uint32_t lease, uint64_t now)
{
    return age_of(lease, now) < LEASE_NS + 2 * POLL_INTERVAL_NS;
}

static bool has_room(struct hybrid *mutex, unsigned node)
{
    uint32_t lease = load_relaxed(&mutex->lease);
    bool is_full = load_relaxed(&mutex->spinners) >= MOST_SPINNERS;
    if (likely(!lease && !is_full))
        return true;
    uint64_t now = clock_ns();
    if (is_in_force(lease, now))
        return !is_full && lease % NODES == node;
    if (!is_full)
        cas(&mutex->lease, lease, 0);
    return !is_full || begin_lease(mutex, lease, node, now);
}

/* How old a lease must be before this head may take it over. The limit falls as the head waits, so
 * the node that has waited longest goes next. */
static uint64_t lease_limit(uint64_t waited_ns)
{
    uint64_t lead = waited_ns / 16 < LEASE_NS / 2 ? waited_ns / 16 : LEASE_NS / 2;
    return LEASE_NS - lead;
}

/* Polls until this node may spin, and returns how many sleepers to wake. While the mutex has
 * spinners, only the next head is woken, so queued threads join the spinners one at a time. */
static int poll_as_head(struct hybrid *mutex, struct queue *queue, unsigned node)
{
    uint64_t began = clock_ns(), now = began;
    for (uint32_t lease = 0, idle_polls = 0; tuner_allows(SPIN_FOR_LOCK);) {
        store_relaxed(&queue->head_seen_at, now);
        now = pause_for(now, POLL_INTERVAL_NS);
        tuner_note(TUNER_RUNNING);
        uint32_t before = lease;
        lease = load_relaxed(&mutex->lease);
        bool is_idle = !load_relaxed(&mutex->spinners);
        if (!lease || lease % NODES == node)
            return is_idle ? BATCH : 1;
        idle_polls = is_idle && lease == before ? idle_polls + 1 : 0;
        if (idle_polls >= IDLE_POLLS && cas(&mutex->lease, lease, 0))
            break;
        if (age_of(lease, now) >= lease_limit(now - began) && begin_lease(mutex, lease, node, now))
            break;
    }
    return BATCH;
}

static void leave_head(struct queue *queue, int wakes)
{
    if (swap(&queue->word, 0) & SLEEPERS)
        futex_wake(&queue->word, wakes);
}

static void abandon_head(void *queue)
{
    leave_head(queue, 1);
}

static void serve_as_head(struct hybrid *mutex, struct queue *queue, unsigned node)
{
    store_relaxed(&queue->mutex, mutex);
    struct wait_guard guard;
    wait_guard_begin(&guard, abandon_head, queue);
    leave_head(queue, poll_as_head(mutex, queue, node));
    wait_guard_end(&guard);
}

static bool has_stalled(struct queue *queue, uint64_t now)
{
    return now >= load_relaxed(&queue->head_seen_at) + IDLE_POLLS * POLL_INTERVAL_NS;
}

/* Sets the SLEEPERS flag if there is a head, and otherwise becomes the head and returns true. */
static bool try_to_become_head(struct queue *queue, uint32_t headed, bool was_woken)
{
    for (uint32_t word = load_relaxed(&queue->word);;) {
        uint64_t now = clock_ns();
        bool has_head = (word & ~SLEEPERS) == headed && !has_stalled(queue, now);
        if (!has_head)
            store_relaxed(&queue->head_seen_at, now);
        uint32_t flag = has_head || was_woken ? SLEEPERS : word & SLEEPERS;
        if (cas_update(&queue->word, &word, headed | flag))
            return !has_head;
    }
}

/* A thread sleeps at most once, and then spins whether or not there is room. Otherwise it would
 * lose its place to a newcomer. */
static void wait_in_queue(struct hybrid *mutex, struct queue *queue, unsigned node)
{
    const uint32_t headed = epoch() * EPOCH + HEAD;
    if (!try_to_become_head(queue, headed, false)) {
        /* If the head serves another mutex, an extra spinner is better than sleeping behind it. */
        if (load_relaxed(&queue->mutex) != mutex)
            return;
        tuner_note(TUNER_FALLING_ASLEEP);
        park(&queue->word, headed | SLEEPERS, NULL);
        tuner_note(TUNER_WAKING_UP);
        if (!try_to_become_head(queue, headed, true))
            return;
    }
    serve_as_head(mutex, queue, node);
}

void overflow_join_spinners(struct hybrid *mutex, bool *has_queued)
{
    unsigned node = numa_domain_of(cpu_without_system_call()) % NODES;
    struct queue *queue = &queues[(uintptr_t)mutex * 0x9e3779b97f4a7c15u >> (64 - HASH_BITS)][node];
    if (!*has_queued && !has_room(mutex, node)) {
        wait_in_queue(mutex, queue, node);
        *has_queued = true;
    } else if (load_relaxed(&queue->word) & SLEEPERS && has_stalled(queue, clock_ns())) {
        leave_head(queue, BATCH);
    }
    fetch_add(&mutex->spinners, 1);
}

void overflow_leave_spinners(struct hybrid *mutex)
{
    for (uint8_t count = load_relaxed(&mutex->spinners); count;)
        if (cas_update(&mutex->spinners, &count, count - 1))
            return;
}
