// A map behind std::shared_mutex, written once in a thousand uses.
#include "bench/workloads/clients/driver.h"

#include <mutex>
#include <shared_mutex>
#include <unordered_map>

constexpr uint64_t KEYS = 1024;

void run_client()
{
    std::unordered_map<uint64_t, uint64_t> map;
    for (uint64_t i = 0; i < KEYS; i++)
        map[i] = i;
    alignas(APART) static std::shared_mutex mutex;
    drive([&] {
        return [&](uint64_t random) {
            uint64_t key = random % KEYS;
            if ((random >> 20) % 1000) {
                std::shared_lock guard(mutex);
                REQUIRE(map.at(key) % KEYS == key);
            } else {
                std::unique_lock guard(mutex);
                map.at(key) += KEYS;
            }
        };
    });
}
