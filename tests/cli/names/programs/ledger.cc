// A heap lock that is taken in an inlined function, inside nested lambdas.
#include <atomic>
#include <mutex>
#include <pthread.h>
#include <unistd.h>

struct Ledger {
    std::mutex guard;
    std::atomic<bool> arrived{false};
    int entries = 0;

    void post()
    {
        arrived = true;
        std::lock_guard<std::mutex> hold(guard); // the waiter's line
        entries++;
    }
};

static void *clerk(void *ledger)
{
    auto outer = [&] {
        auto inner = [&] { static_cast<Ledger *>(ledger)->post(); };
        inner();
    };
    outer();
    return nullptr;
}

int main()
{
    auto *ledger = new Ledger;
    pthread_t thread;
    ledger->guard.lock();
    pthread_create(&thread, nullptr, clerk, ledger);
    while (!ledger->arrived)
        usleep(100);
    usleep(50000);
    ledger->guard.unlock();
    pthread_join(thread, nullptr);
    delete ledger;
}
