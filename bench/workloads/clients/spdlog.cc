// Threads log to one file.
#include "bench/workloads/clients/driver.h"

#include <spdlog/sinks/basic_file_sink.h>

void run_client()
{
    auto log = spdlog::basic_logger_mt("log", "/dev/null");
    drive([&] { return [&](uint64_t random) { log->info("request {} done", random); }; });
}
