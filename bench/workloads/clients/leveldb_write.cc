// Writes to LevelDB, whose writers queue on a mutex and condition variables.
#include "bench/workloads/clients/driver.h"
#include "bench/workloads/clients/temporary_leveldb.h"

constexpr int KEYS = 10000;

void run_client()
{
    leveldb::Options options;
    options.write_buffer_size = 64 << 20; // keeps compaction out of the timing
    TemporaryLevelDb db(options);
    REQUIRE(db->Put({}, "0", "0").ok());
    drive([&] {
        return [&](uint64_t random) {
            std::string key = std::to_string(random % KEYS);
            REQUIRE(db->Put({}, key, key).ok());
        };
    });
    std::string value;
    REQUIRE(db->Get({}, "0", &value).ok() && value == "0");
}
