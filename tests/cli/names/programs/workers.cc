// Threads of the standard library wait for a member, and for three heap locks behind one function.
#include <memory>
#include <mutex>
#include <thread>
#include <unistd.h>

#define APART __attribute__((noinline))

enum { HOLD_US = 50000 };

struct Registry {
    long entries[ENTRIES];
    std::mutex table_mutex;
} registry;

APART void grab(std::mutex &mutex)
{
    mutex.lock();
}

APART void bill(std::mutex &mutex)
{
    grab(mutex);
    mutex.unlock();
}

APART void ship(std::mutex &mutex)
{
    grab(mutex);
    mutex.unlock();
    getpid();
}

APART void audit(std::mutex &mutex)
{
    grab(mutex);
    mutex.unlock();
    getppid();
}

template <class Work> static void contend(std::mutex &mutex, Work work)
{
    mutex.lock();
    std::thread waiter(work, std::ref(mutex));
    usleep(HOLD_US);
    mutex.unlock();
    waiter.join();
}

int main()
{
    contend(registry.table_mutex, [](std::mutex &mutex) { std::lock_guard guard(mutex); });
    auto heap = std::make_unique<std::mutex[]>(3);
    contend(heap[0], bill);
    contend(heap[1], ship);
    contend(heap[2], audit);
}
