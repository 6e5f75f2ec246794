// Threads log through spdlog's queue, with its two condition variables.
#include "bench/workloads/clients/driver.h"

#include <spdlog/async.h>
#include <spdlog/sinks/basic_file_sink.h>

void run_client()
{
    auto log = spdlog::basic_logger_mt<spdlog::async_factory>("log", "/dev/null");
    drive([&] { return [&](uint64_t random) { log->info("request {} done", random); }; });
}
