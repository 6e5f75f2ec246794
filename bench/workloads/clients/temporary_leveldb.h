// An empty LevelDB database, in a temporary folder that the destructor removes.
#pragma once

#include "bench/workloads/clients/driver.h"

#include <cstdlib>
#include <leveldb/db.h>
#include <string>

class TemporaryLevelDb
{
  public:
    explicit TemporaryLevelDb(leveldb::Options options = {})
    {
        const char *parent = std::getenv("TMPDIR");
        folder = std::string(parent ? parent : "/tmp") + "/leveldb-XXXXXX";
        REQUIRE(mkdtemp(folder.data()));
        options.create_if_missing = true;
        REQUIRE(leveldb::DB::Open(options, folder, &db).ok());
    }

    TemporaryLevelDb(const TemporaryLevelDb &) = delete;
    TemporaryLevelDb &operator=(const TemporaryLevelDb &) = delete;

    ~TemporaryLevelDb()
    {
        delete db;
        leveldb::DestroyDB(folder, {});
    }

    leveldb::DB *operator->() const
    {
        return db;
    }

  private:
    std::string folder;
    leveldb::DB *db = nullptr;
};
