#include "tests/programs/common.h"

#include <fcntl.h>
#include <sched.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>

enum { CONTENDERS = 3, ROUNDS = 10, TURNS = 40, DAWDLE_US = 100, SURELY_SPINNING_NS = 20000000 };

pthread_t spawn(void *(*run)(void *), void *argument)
{
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, run, argument) == 0);
    return thread;
}

void *join(pthread_t thread)
{
    void *result;
    CHECK(pthread_join(thread, &result) == 0);
    return result;
}

void lock(pthread_mutex_t *mutex)
{
    CHECK(pthread_mutex_lock(mutex) == 0);
}

void unlock(pthread_mutex_t *mutex)
{
    CHECK(pthread_mutex_unlock(mutex) == 0);
}

void *lock_and_unlock(void *mutex)
{
    lock(mutex);
    unlock(mutex);
    return NULL;
}

static void *only_unlock(void *mutex)
{
    unlock(mutex);
    return NULL;
}

void unlock_in_new_thread(pthread_mutex_t *mutex)
{
    join(spawn(only_unlock, mutex));
}

void init_mutex(pthread_mutex_t *mutex, struct mutex_kind kind)
{
    pthread_mutexattr_t attr;
    pthread_mutexattr_init(&attr);
    pthread_mutexattr_settype(&attr, kind.type);
    if (kind.shared)
        pthread_mutexattr_setpshared(&attr, PTHREAD_PROCESS_SHARED);
    if (kind.robust)
        pthread_mutexattr_setrobust(&attr, PTHREAD_MUTEX_ROBUST);
    if (kind.inherit)
        pthread_mutexattr_setprotocol(&attr, PTHREAD_PRIO_INHERIT);
    CHECK(pthread_mutex_init(mutex, &attr) == 0);
}

void init_cond(pthread_cond_t *cond, bool shared)
{
    pthread_condattr_t attr;
    pthread_condattr_init(&attr);
    if (shared)
        pthread_condattr_setpshared(&attr, PTHREAD_PROCESS_SHARED);
    CHECK(pthread_cond_init(cond, &attr) == 0);
}

void *map_memory(size_t size, int sharing)
{
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, sharing | MAP_ANONYMOUS, -1, 0);
    CHECK(memory != MAP_FAILED);
    return memory;
}

long long nanoseconds(clockid_t clock)
{
    struct timespec now;
    CHECK(clock_gettime(clock, &now) == 0);
    return now.tv_sec * 1000000000LL + now.tv_nsec;
}

struct timespec from_now(long milliseconds)
{
    long long at = nanoseconds(CLOCK_REALTIME) + milliseconds * 1000000LL;
    return (struct timespec){at / 1000000000, at % 1000000000};
}

bool wants_full_size(int argc, char **argv)
{
    return argc > 1 && strcmp(argv[1], "full") == 0;
}

long long end_of_search(int argc, char **argv)
{
    return nanoseconds(CLOCK_MONOTONIC) + (wants_full_size(argc, argv) ? 2000 : 40) * 1000000LL;
}

void add_one(volatile int *count, bool dawdle)
{
    int seen = *count;
    if (dawdle)
        usleep(DAWDLE_US);
    *count = seen + 1;
}

struct contest {
    pthread_mutex_t *mutex;
    pthread_cond_t *cond;
    volatile int count;
};

static void *contender(void *argument)
{
    struct contest *contest = argument;
    for (int i = 0; i < ROUNDS; i++) {
        lock(contest->mutex);
        add_one(&contest->count, i % 3 == 0);
        unlock(contest->mutex);
    }
    return NULL;
}

void contend(pthread_mutex_t *mutex)
{
    struct contest contest = {.mutex = mutex};
    pthread_t threads[CONTENDERS];
    for (int i = 0; i < CONTENDERS; i++)
        threads[i] = spawn(contender, &contest);
    for (int i = 0; i < CONTENDERS; i++)
        join(threads[i]);
    CHECK(contest.count == CONTENDERS * ROUNDS);
}

static void play(struct contest *contest, int side)
{
    for (int i = 0; i < TURNS; i++) {
        lock(contest->mutex);
        while (contest->count % 2 != side)
            CHECK(pthread_cond_wait(contest->cond, contest->mutex) == 0);
        contest->count++;
        CHECK((i % 2 ? pthread_cond_signal : pthread_cond_broadcast)(contest->cond) == 0);
        unlock(contest->mutex);
    }
}

static void *play_second(void *contest)
{
    play(contest, 1);
    return NULL;
}

void take_turns(pthread_cond_t *cond, pthread_mutex_t *mutex)
{
    struct contest contest = {.mutex = mutex, .cond = cond};
    pthread_t other = spawn(play_second, &contest);
    play(&contest, 0);
    join(other);
    CHECK(contest.count == 2 * TURNS);
}

struct announcement {
    void *(*run)(void *);
    void *argument;
    _Atomic pid_t tid;
};

static void *announce_and_run(void *argument)
{
    struct announcement *announcement = argument;
    void *(*run)(void *) = announcement->run;
    argument = announcement->argument;
    announcement->tid = gettid();
    return run(argument);
}

void keep_to_cpu(int which)
{
    cpu_set_t cpus;
    CHECK(sched_getaffinity(0, sizeof cpus, &cpus) == 0);
    which %= CPU_COUNT(&cpus);
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
        if (CPU_ISSET(cpu, &cpus) && which-- != 0)
            CPU_CLR(cpu, &cpus);
    CHECK(sched_setaffinity(0, sizeof cpus, &cpus) == 0);
}

bool is_asleep(pid_t tid)
{
    char path[64], status[256] = "";
    snprintf(path, sizeof path, "/proc/self/task/%d/stat", tid);
    int fd = open(path, O_RDONLY);
    CHECK(fd >= 0 && read(fd, status, sizeof status - 1) > 0);
    close(fd);
    return strstr(status, ") S ");
}

void await_asleep(pid_t tid)
{
    while (!is_asleep(tid))
        usleep(DAWDLE_US);
}

// Goes by the thread's state and its own CPU time, so a busy machine cannot make it return early.
pthread_t spawn_until_blocked(void *(*run)(void *), void *argument)
{
    struct announcement announcement = {.run = run, .argument = argument};
    pthread_t thread = spawn(announce_and_run, &announcement);
    clockid_t cpu_time;
    CHECK(pthread_getcpuclockid(thread, &cpu_time) == 0);
    while (!announcement.tid ||
           (!is_asleep(announcement.tid) && nanoseconds(cpu_time) < SURELY_SPINNING_NS))
        usleep(DAWDLE_US);
    return thread;
}

void reap(pid_t child)
{
    int status = -1;
    CHECK(child > 0 && waitpid(child, &status, 0) == child);
    CHECK(status == 0);
}
