#include "bench/workloads/clients/driver.h"

#include "bench/workloads/shapes/number.h"

#include <chrono>
#include <cstdio>
#include <ctime>
#include <exception>
#include <thread>
#include <vector>

driver::Control driver::control;

static long thread_count, milliseconds;
static std::atomic<long> ready;

void fail(const char *file, int line, const char *condition)
{
    warnx("%s:%d: %s does not hold", file, line, condition);
    std::_Exit(1); // other threads still use what `exit` would destroy
}

// Polls and yields, because a condition variable would use the lock that is being timed.
void driver::wait_for_start()
{
    ready++;
    while (control.phase == Phase::preparing)
        std::this_thread::yield();
}

static void print_figures(const std::vector<uint64_t> &done, double wall, double cpu)
{
    double total = 0, squares = 0;
    for (double steps : done) {
        total += steps;
        squares += steps * steps;
    }
    std::printf("%.6f %.3f %.4f\n", total / wall / 1e6, total * total / (done.size() * squares),
                cpu / wall);
}

void driver::time_threads(const std::function<uint64_t(uint64_t)> &body)
{
    std::vector<uint64_t> done(thread_count);
    std::vector<std::thread> threads(thread_count);
    for (long i = 0; i < thread_count; i++)
        threads[i] = std::thread([&, i] { done[i] = body(0x9e3779b97f4a7c15U * (i + 1)); });
    while (ready < thread_count)
        std::this_thread::yield();

    auto began = std::chrono::steady_clock::now();
    std::clock_t cpu_began = std::clock();
    control.phase = Phase::running;
    std::this_thread::sleep_for(std::chrono::milliseconds(milliseconds));
    control.phase = Phase::stopped;
    for (auto &thread : threads)
        thread.join();
    std::chrono::duration<double> wall = std::chrono::steady_clock::now() - began;
    print_figures(done, wall.count(), double(std::clock() - cpu_began) / CLOCKS_PER_SEC);
}

int main(int argc, char **argv)
{
    if (argc != 3)
        errx(2, "give THREADS MILLISECONDS");
    thread_count = number(argv[1], "THREADS", 1, INT32_MAX);
    milliseconds = number(argv[2], "MILLISECONDS", 1, INT32_MAX);
    try {
        run_client();
    } catch (const std::exception &error) {
        errx(1, "%s", error.what());
    }
    return 0;
}
