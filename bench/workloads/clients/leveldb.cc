// Random reads from LevelDB, which takes one mutex twice for each.
#include "bench/workloads/clients/driver.h"
#include "bench/workloads/clients/temporary_leveldb.h"

constexpr int KEYS = 10000;

void run_client()
{
    TemporaryLevelDb db;
    for (int i = 0; i < KEYS; i++)
        REQUIRE(db->Put({}, std::to_string(i), std::to_string(i)).ok());
    drive([&] {
        return [&, value = std::string()](uint64_t random) mutable {
            std::string key = std::to_string(random % KEYS);
            REQUIRE(db->Get({}, key, &value).ok() && value == key);
        };
    });
}
