// Kyoto Cabinet's cache database: a read lock on the whole database, then a mutex for each slot.
// One use in eight is a write.
#include "bench/workloads/clients/driver.h"

#include <kccachedb.h>
#include <string>

constexpr int KEYS = 10000;

void run_client()
{
    kyotocabinet::CacheDB db;
    REQUIRE(db.open("*"));
    for (int i = 0; i < KEYS; i++)
        REQUIRE(db.set(std::to_string(i), std::to_string(i)));
    drive([&] {
        return [&, value = std::string()](uint64_t random) mutable {
            std::string key = std::to_string(random % KEYS);
            REQUIRE(random >> 61 ? db.get(key, &value) && value == key : db.set(key, key));
        };
    });
}
