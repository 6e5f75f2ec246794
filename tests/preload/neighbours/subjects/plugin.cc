// The host is in C, so libstdc++ is loaded with this, and is deeply bound too.
#include <condition_variable>
#include <mutex>

// As in queue.h.
struct queue {
    std::mutex mutex;
    std::condition_variable changed;
    int count;
};

extern "C" void plugin_turn(queue *shared)
{
    std::unique_lock<std::mutex> guard(shared->mutex);
    shared->changed.wait(guard, [&] { return shared->count % 2 == 1; });
    shared->count++;
    shared->changed.notify_one();
}
