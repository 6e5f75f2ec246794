// Once unlock has returned, no waiter is left asleep on the free mutex. The critical section ends
// with writes that miss the cache, behind which a plain store to the lock word is slow to be seen.
#include "tests/programs/common.h"
#include "tests/programs/futex_call.h"

#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { SMALL_TABLE = 8 << 20, FULL_TABLE = 128 << 20, WRITES = 32, STRIDE = 4096 + 64 };

// The unlock should come just as the waiter goes to sleep. Long holds teach it not to spin first.
enum { JITTER_NS = 4000, LONG_HOLD_NS = 40000, EAGER_NS = 200000 };

static _Alignas(128) pthread_mutex_t mutex;
static _Alignas(128) _Atomic long begun, finished;
static _Atomic pid_t waiter_tid;
static _Atomic bool done;

static long long now(void)
{
    return nanoseconds(CLOCK_MONOTONIC);
}

static void *take_each_round(void *unused)
{
    keep_to_cpu(1);
    waiter_tid = gettid();
    for (long round = 1;; round++) {
        for (long long since = now(); begun < round && !done;)
            if (now() - since > EAGER_NS)
                sched_yield();
        if (done)
            return unused;
        lock_and_unlock(&mutex);
        finished = round;
    }
}

// A thread that has been woken and only lacks a CPU is still in the call, but is not asleep.
static bool waiter_sleeps_on_mutex(void)
{
    return waiter_tid && futex_call_of(waiter_tid).word == (uintptr_t)&mutex.__data.__lock &&
           is_asleep(waiter_tid);
}

static void play(long round, volatile char *cold)
{
    long long hold = random() % JITTER_NS + (round % 4 ? LONG_HOLD_NS : 0);
    lock(&mutex);
    begun = round;
    for (long long until = now() + hold; now() < until;)
        continue;
    for (int i = 0; i < WRITES; i++)
        cold[i * STRIDE] = (char)i;
    unlock(&mutex);
    for (long long since = now(); finished < round;) {
        if (now() - since > EAGER_NS) {
            CHECK(!waiter_sleeps_on_mutex() || finished == round);
            sched_yield();
        }
    }
}

int main(int argc, char **argv)
{
    size_t size = wants_full_size(argc, argv) ? FULL_TABLE : SMALL_TABLE;
    char *table = memset(map_memory(size, MAP_PRIVATE), 1, size);
    pthread_t waiter = spawn(take_each_round, NULL);
    keep_to_cpu(0);
    long long end = end_of_search(argc, argv);
    long round = 0;
    do
        play(++round, table + random() % (size - WRITES * STRIDE));
    while (now() < end);
    done = true;
    join(waiter);
}
