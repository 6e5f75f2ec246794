// The main function and timing loop of every client. A client uses a real library from several
// threads:
//
//   CLIENT THREADS MILLISECONDS
//
// It prints steps per microsecond, Jain's index of the threads' steps, and CPU seconds per wall
// second. It exits with 1 if the library gave a wrong answer.
#pragma once

#include "bench/workloads/shapes/work.h"

#include <atomic>
#include <functional>

// Each client defines this: it sets its library up, and calls `drive` once.
void run_client();

#define REQUIRE(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))
[[noreturn]] void fail(const char *file, int line, const char *condition);

// Two cache lines, since x86 fetches them in pairs.
constexpr int APART = 128;

namespace driver
{
enum class Phase { preparing, running, stopped };

// Read at every step, so it shares its lines with nothing that is written.
struct alignas(APART) Control {
    std::atomic<Phase> phase{Phase::preparing};
};
extern Control control;

// `body` takes a seed, calls `wait_for_start`, and returns the steps that it made.
void time_threads(const std::function<uint64_t(uint64_t)> &body);
void wait_for_start();
} // namespace driver

// `make_step` runs once on each thread, before the timing, and returns that thread's step, which
// takes a random number. This is a template because some steps are so short that an indirect call
// would affect the result.
template <class MakeStep> void drive(MakeStep make_step)
{
    using namespace driver;
    time_threads([&](uint64_t random) {
        auto step = make_step();
        uint64_t steps = 0;
        wait_for_start();
        for (; control.phase.load(std::memory_order_relaxed) == Phase::running; steps++) {
            random = work(random, 1);
            step(random);
        }
        return steps;
    });
}
