// Prints a report with a line for each of its locks, whose `address` is the name that it should
// get.
#include "variables.h"

#include <array>
#include <cstdio>
#include <dlfcn.h>
#include <link.h>
#include <optional>
#include <semaphore.h>
#include <shared_mutex>
#include <string>

struct Pool {
    long sizes[5];
    std::mutex guard;
};
typedef Pool Alias;

struct Server {
    std::string name;
    Alias pools[4];
    static std::mutex shared;
    std::recursive_timed_mutex timed;
    std::shared_mutex table;
    pthread_spinlock_t spin;
    sem_t gate;
} server;
std::mutex Server::shared;

struct Empty {
};
struct Left {
    std::mutex mutex, left;
};
struct Right {
    std::mutex mutex;
};
struct Both : Empty, Left, Right {
    std::mutex own;
} both;

struct Root {
    int count;
    std::mutex root;
};
struct Upper : virtual Root, virtual Right {
    long upper;
};
struct Lower : virtual Root {
    long lower;
};
struct Diamond : Upper, Lower {
} diamond;

struct {
    unsigned flags : 3;
    union {
        char padding[128];
        pthread_mutex_t mutex;
        void *next;
    };
} padded[3];

struct Derived : std::mutex {
} derived;

template <class Type> struct Singleton {
    static inline Pool instance;
};

namespace outer::inner
{
Pool pool;
}

namespace
{
Pool hidden;
}

std::mutex grid[3][4][2];
std::array<Pool, 8> shards;
std::optional<Pool> maybe{std::in_place};
shop::Till tills[3];
static Pool first, second;

struct {
    long used;
    alignas(16) char bytes[256];
} arena;

static link_map *module_of(const void *address)
{
    Dl_info info;
    link_map *module = nullptr;
    dladdr1(address, &info, reinterpret_cast<void **>(&module), RTLD_DL_LINKMAP);
    return module;
}

void expect(const void *lock, const char *variable)
{
    std::printf(R"({"type":"mutex","pid":1,"run":"r","address":"%s","module":%d,"offset":%zu,)"
                R"("acquired":2,"contended":1,"wait_ns":1000})"
                "\n",
                variable, module_of(lock) != module_of(&server),
                reinterpret_cast<uintptr_t>(lock) - module_of(lock)->l_addr);
}

static void expect_local(int)
{
    static Pool local;
    expect(&local.guard, "expect_local(int)::local.guard");
}

static void expect_members()
{
    EXPECT(server.pools[2].guard);
    EXPECT(server.timed);
    EXPECT(server.table);
    expect(const_cast<int *>(&server.spin), "server.spin");
    EXPECT(server.gate);
    EXPECT(both.Left::mutex);
    EXPECT(both.Right::mutex);
    EXPECT(both.left);
    EXPECT(both.own);
    EXPECT(diamond.root);
    EXPECT(diamond.mutex);
    EXPECT(padded[1].mutex);
    EXPECT(derived);
    EXPECT(grid[2][1][1]);
    EXPECT(tills[2].drawer);
    expect(&maybe->guard, "maybe.guard");
    expect(&arena.bytes[64], "arena.bytes+0x40");
}

int main(int, char **argv)
{
    std::printf(R"({"type":"process","format":1,"pid":1,"run":"r",)"
                R"("modules":[{"path":"%s"},{"path":"%s"}]})"
                "\n",
                argv[0], module_of(&exported)->l_name);
    expect_members();
    EXPECT(shards[0].guard);
    EXPECT(shards[3].guard);
    EXPECT(shards[7].guard);
    EXPECT(Server::shared);
    expect(&Singleton<char[3]>::instance.guard, "Singleton<char [3]>::instance.guard");
    EXPECT(outer::inner::pool.guard);
    EXPECT(hidden.guard);
    EXPECT(first.guard);
    EXPECT(second.guard);
    EXPECT(exported.lock);
    expect_local(0);
    expect_in_c();
}
