// Each thread queries a SQLite database of its own; all share the mutex of SQLite's allocator.
#include "bench/workloads/clients/driver.h"

#include <sqlite3.h>

static sqlite3 *open_table_of_doubles()
{
    sqlite3 *db;
    REQUIRE(sqlite3_open(":memory:", &db) == SQLITE_OK);
    const char *fill =
        "create table t(k integer primary key, v);"
        "with recursive n(i) as (select 0 union all select i + 1 from n where i < 999)"
        "insert into t select i, 2 * i from n";
    REQUIRE(sqlite3_exec(db, fill, nullptr, nullptr, nullptr) == SQLITE_OK);
    return db;
}

static void look_up(sqlite3 *db, int key)
{
    sqlite3_stmt *query;
    REQUIRE(sqlite3_prepare_v2(db, "select v from t where k = ?", -1, &query, nullptr) ==
            SQLITE_OK);
    sqlite3_bind_int(query, 1, key);
    REQUIRE(sqlite3_step(query) == SQLITE_ROW && sqlite3_column_int(query, 0) == 2 * key);
    sqlite3_finalize(query);
}

void run_client()
{
    drive([] {
        return [db = open_table_of_doubles()](uint64_t random) { look_up(db, int(random % 1000)); };
    });
}
