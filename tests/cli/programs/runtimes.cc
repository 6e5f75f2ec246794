// `runtimes MODE [ROUNDS]`: threads contend for a lock that is not pthread's, or only idle in a way
// that resembles it. All of a lock's waits pass through `visit`.
#include <absl/synchronization/mutex.h>
#include <absl/synchronization/notification.h>
#include <atomic>
#include <climits>
#include <future>
#include <glib.h>
#include <linux/futex.h>
#include <map>
#include <nsync.h>
#include <string>
#include <sys/syscall.h>
#include <thread>
#include <unistd.h>
#include <vector>

enum { THREADS = 3, HOLD_US = 2000 };

static int rounds = 15;
std::atomic<int> word;
GMutex glib_guard;

static void futex(int operation, int value, const timespec *timeout = nullptr)
{
    syscall(SYS_futex, &word, operation | FUTEX_PRIVATE_FLAG, value, timeout, 0, 0);
}

template <class Work> static void in_threads(int count, Work work)
{
    std::vector<std::jthread> threads;
    threads.reserve(count);
    for (int i = 0; i < count; i++)
        threads.emplace_back(work, i);
}

struct GlibLock {
    static void lock()
    {
        g_mutex_lock(&glib_guard);
    }
    static void unlock()
    {
        g_mutex_unlock(&glib_guard);
    }
};

struct AbseilMutex {
    absl::Mutex mutex;
    void lock()
    {
        mutex.Lock();
    }
    void unlock()
    {
        mutex.Unlock();
    }
};

struct NsyncMutex {
    nsync::nsync_mu mutex{};
    void lock()
    {
        nsync::nsync_mu_lock(&mutex);
    }
    void unlock()
    {
        nsync::nsync_mu_unlock(&mutex);
    }
};

struct AtomicMutex {
    static void lock()
    {
        while (word.exchange(1))
            word.wait(1);
    }
    static void unlock()
    {
        word = 0;
        word.notify_one();
    }
};

struct OwnMutex {
    static void lock()
    {
        while (word.exchange(2))
            futex(FUTEX_WAIT, 2);
    }
    static void unlock()
    {
        word = 0;
        futex(FUTEX_WAKE, 1);
    }
};

// The word counts the holder and the waiters, as InnoDB's does, so its value keeps changing.
struct CountingMutex {
    enum { HELD = 1 << 30 };
    static void lock()
    {
        word++;
        for (int seen; (seen = word.fetch_or(HELD)) & HELD;)
            futex(FUTEX_WAIT, seen);
    }
    static void unlock()
    {
        if (word -= HELD + 1)
            futex(FUTEX_WAKE, 1);
    }
};

template <class Lock> __attribute__((noinline)) static void visit(Lock &lock)
{
    lock.lock();
    usleep(HOLD_US);
    lock.unlock();
    usleep(HOLD_US / 4);
}

template <class Lock> static void contend()
{
    static Lock lock;
    in_threads(THREADS, [](int) {
        for (int i = 0; i < rounds; i++)
            visit(lock);
    });
}

static void barrier()
{
    static std::atomic<int> arrived;
    in_threads(THREADS, [](int self) {
        for (int i = 0; i < rounds; i++) {
            usleep((self + i) % THREADS * HOLD_US);
            int sense = word;
            if (++arrived % THREADS == 0) {
                word = sense == 1 ? 2 : 1;
                futex(FUTEX_WAKE, INT_MAX);
            }
            while (word == sense)
                futex(FUTEX_WAIT, sense);
        }
    });
}

static void ping_pong()
{
    word = 1;
    in_threads(2, [](int self) {
        int other = 2 - self;
        for (int i = 0; i < rounds; i++) {
            while (word == other)
                futex(FUTEX_WAIT, other);
            usleep(HOLD_US);
            word = other;
            futex(FUTEX_WAKE, 1);
        }
    });
}

// Each job submits the next. The word counts either the jobs that are queued or all that ever were.
template <bool counts_events> static void pool()
{
    static std::atomic<int> events_queued;
    static std::atomic<int> &queued = counts_events ? events_queued : word;
    queued = 1;
    in_threads(THREADS, [](int) {
        for (int i = 0; i < rounds; i++) {
            for (int seen = word; !queued.exchange(0); seen = word)
                futex(FUTEX_WAIT, counts_events ? seen : 0);
            usleep(HOLD_US);
            queued = 1;
            if (counts_events)
                word++;
            futex(FUTEX_WAKE, 1);
            usleep(HOLD_US / 4);
        }
    });
}

static void timer()
{
    const timespec period = {0, HOLD_US * 1000L};
    for (int i = 0; i < rounds; i++)
        futex(FUTEX_WAIT, 0, &period);
}

// The waits of libraries that are known to be idle.
static void events()
{
    absl::Notification notification;
    nsync::nsync_note note = nsync::nsync_note_new(nullptr, nsync::nsync_time_no_deadline);
    GAsyncQueue *queue = g_async_queue_new();
    std::promise<void> promise;
    std::future<void> future = promise.get_future();
    std::jthread waiters[] = {
        std::jthread([&] { notification.WaitForNotification(); }),
        std::jthread([&] { nsync::nsync_note_wait(note, nsync::nsync_time_no_deadline); }),
        std::jthread([&] { g_async_queue_pop(queue); }),
        std::jthread([&] { future.wait(); }),
    };
    usleep(200000);
    notification.Notify();
    nsync::nsync_note_notify(note);
    g_async_queue_push(queue, queue);
    promise.set_value();
}

int main(int argc, char **argv)
{
    const std::map<std::string, void (*)()> modes = {
        {"glib", contend<GlibLock>},
        {"abseil", contend<AbseilMutex>},
        {"nsync", contend<NsyncMutex>},
        {"atomic", contend<AtomicMutex>},
        {"own", contend<OwnMutex>},
        {"counting", contend<CountingMutex>},
        {"barrier", barrier},
        {"ping-pong", ping_pong},
        {"pool", pool<false>},
        {"event-pool", pool<true>},
        {"timer", timer},
        {"events", events},
    };
    if (argc > 2)
        rounds = std::stoi(argv[2]);
    modes.at(argv[1])();
}
