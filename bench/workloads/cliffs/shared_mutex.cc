// A map behind std::shared_mutex, written in a third of its uses. Progress is uses.
#include "bench/workloads/frame.h"

#include <mutex>
#include <shared_mutex>
#include <unordered_map>

constexpr long KEYS = 1024, USES_PER_WRITE = 3;

static std::shared_mutex mutex APART;
static std::unordered_map<long, long> map;

static void use(worker *self)
{
    for (;; add_progress(self, 1)) {
        long key = random_below(self, KEYS);
        if (random_below(self, USES_PER_WRITE)) {
            std::shared_lock guard(mutex);
            REQUIRE(map.at(key) % KEYS == key);
        } else {
            std::unique_lock guard(mutex);
            map.at(key) += KEYS;
        }
    }
}

void start_workload()
{
    for (long key = 0; key < KEYS; key++)
        map[key] = key;
    start_workers(argument("THREADS", 1, MAX_WORKERS), use);
}
