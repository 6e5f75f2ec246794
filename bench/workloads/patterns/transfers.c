/* Transfers between accounts avoid deadlock as std::lock does: lock one account, try the other, and
 * on failure release the first and start from the second. Progress is transfers. */
#include "bench/workloads/frame.h"

enum { ACCOUNTS = 4 };

static struct APART account {
    pthread_mutex_t mutex;
    long balance;
} accounts[ACCOUNTS];

static void lock_both(pthread_mutex_t *first, pthread_mutex_t *second)
{
    for (;;) {
        pthread_mutex_lock(first);
        if (pthread_mutex_trylock(second) == 0)
            return;
        pthread_mutex_unlock(first);
        pthread_mutex_t *busy = second;
        second = first;
        first = busy;
    }
}

static void transfer(struct worker *self)
{
    for (;; add_progress(self, 1)) {
        long index = random_below(self, ACCOUNTS);
        struct account *from = &accounts[index];
        struct account *to = &accounts[(index + 1 + random_below(self, ACCOUNTS - 1)) % ACCOUNTS];
        lock_both(&from->mutex, &to->mutex);
        long total = from->balance-- + to->balance++;
        compute(self, 50);
        REQUIRE(from->balance + to->balance == total);
        pthread_mutex_unlock(&to->mutex);
        pthread_mutex_unlock(&from->mutex);
        compute(self, 30);
    }
}

void start_workload(void)
{
    start_workers(argument("THREADS", 1, MAX_WORKERS), transfer);
}
