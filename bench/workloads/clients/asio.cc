// Requests that a Boost.Asio pool runs in batches.
#include "bench/workloads/clients/driver.h"

#include <boost/asio/post.hpp>
#include <boost/asio/thread_pool.hpp>
#include <condition_variable>
#include <mutex>
#include <thread>

constexpr int BATCH = 16, STEPS_EACH = 300;

static void run_batch(boost::asio::thread_pool &pool, uint64_t random)
{
    std::mutex mutex;
    std::condition_variable finished;
    int left = BATCH;
    for (int i = 0; i < BATCH; i++)
        boost::asio::post(pool, [&, random] {
            REQUIRE(work(random, STEPS_EACH));
            std::lock_guard guard(mutex);
            if (!--left)
                finished.notify_one();
        });
    std::unique_lock guard(mutex);
    finished.wait(guard, [&] { return !left; });
}

void run_client()
{
    boost::asio::thread_pool pool(std::thread::hardware_concurrency());
    drive([&] { return [&](uint64_t random) { run_batch(pool, random); }; });
}
