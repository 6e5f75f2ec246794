// Threads take turns by polling a variable under a mutex, so a lock call is not always progress.
#include "bench/workloads/clients/driver.h"

#include <chrono>
#include <mutex>

alignas(APART) static std::mutex mutex;
static int last = -1;

// Gives up after a while, since the other threads may have stopped.
static void take_turn(int me)
{
    using Clock = std::chrono::steady_clock;
    auto limit = Clock::now() + std::chrono::milliseconds(2);
    for (int tries = 1; tries % 1024 || Clock::now() < limit; tries++) {
        std::lock_guard guard(mutex);
        if (last != me) {
            last = me;
            return;
        }
    }
}

void run_client()
{
    std::atomic<int> ids{0};
    drive([&] { return [me = ids++](uint64_t) { take_turn(me); }; });
}
