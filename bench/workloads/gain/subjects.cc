// Programs that do a fixed amount of work, with one lock for all threads or with no contention:
//
//   subjects NAME THREADS STEPS contended|fixed
#include "bench/workloads/shapes/number.h"
#include "bench/workloads/shapes/work.h"

#include <fcntl.h>
#include <functional>
#include <map>
#include <mutex>
#include <spdlog/sinks/basic_file_sink.h>
#include <spdlog/spdlog.h>
#include <sqlite3.h>
#include <string>
#include <thread>
#include <unistd.h>
#include <vector>

using Step = std::function<void()>;

static bool fixed;

static void compute(int rounds)
{
    static thread_local volatile uint64_t state = 1;
    state = work(state, rounds);
}

static Step locked(const Step &inside, int rounds_outside)
{
    return [=] {
        static std::mutex shared;
        static thread_local std::mutex own;
        {
            std::lock_guard<std::mutex> guard(fixed ? own : shared);
            inside();
        }
        compute(rounds_outside);
    };
}

static Step synced_write()
{
    int file = open(".", O_TMPFILE | O_WRONLY | O_DSYNC, 0600);
    return locked(
        [=] {
            if (pwrite(file, "entry", 5, 0) != 5)
                err(1, "cannot write a file in this folder");
        },
        10000);
}

static Step query()
{
    sqlite3 *db = nullptr;
    sqlite3_open(":memory:", &db);
    return [=] {
        if (sqlite3_exec(db, "select 1 + 2, upper('text')", nullptr, nullptr, nullptr) != SQLITE_OK)
            errx(1, "%s", sqlite3_errmsg(db));
    };
}

static Step log_line()
{
    static int loggers;
    auto name = std::to_string(fixed ? loggers++ : 0);
    auto log = spdlog::get(name);
    if (!log)
        log = spdlog::basic_logger_mt(name, "/dev/null");
    return [=] { log->info("request {} done", 42); };
}

int main(int argc, char **argv)
{
    const std::map<std::string, Step (*)()> subjects = {
        {"sleep", [] { return locked([] { usleep(1000); }, 0); }},
        {"write", synced_write},
        {"compute", [] { return locked([] { compute(5000); }, 50000); }},
        {"serial", [] { return locked([] { compute(100000); }, 20000); }},
        {"sqlite", query},
        {"spdlog", log_line},
    };
    if (argc != 5 || !subjects.count(argv[1]))
        errx(2, "give NAME THREADS STEPS contended|fixed");
    std::vector<std::thread> threads(number(argv[2], "THREADS", 1, 1000));
    long steps = number(argv[3], "STEPS", 1, INT32_MAX);
    fixed = std::string(argv[4]) == "fixed";
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, int(!fixed));
    for (auto &thread : threads)
        thread = std::thread([steps, step = subjects.at(argv[1])()] {
            for (long i = 0; i < steps; i++)
                step();
        });
    for (auto &thread : threads)
        thread.join();
}
