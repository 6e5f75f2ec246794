// scenes SCENE [FILE]: ordinary programs on which a recorder can do harm, or get its figures wrong.
#include "tests/fixtures/programs/common.h"
#include "tests/preload/subjects/counts.h"
#include "tests/preload/subjects/stage.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <setjmp.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>

static pthread_mutex_t disputed;
static pthread_rwlock_t table;
static atomic_bool stop;
static const char *file;

__attribute__((noinline)) static void put(void)
{
    lock(&disputed);
    for (long long end = now_ns() + 300; now_ns() < end;)
        continue;
    unlock(&disputed);
    __asm__ volatile("");
}

__attribute__((noinline)) static void flush(struct span *longest)
{
    long long began = now_ns();
    lock(&disputed);
    usleep(FLUSH_MS * 1000);
    unlock(&disputed);
    longest->most_ns += now_ns() - began;
}

static void *keep_putting(void *unused)
{
    while (!stop)
        put();
    return unused;
}

// A few long holds among very many brief ones, through the same wrappers.
static void rare_holds(void)
{
    pthread_t threads[] = {spawn(keep_putting, NULL), spawn(keep_putting, NULL)};
    struct span held = {FLUSHES * FLUSH_MS * 1000000LL, 0};
    for (int i = 0; i < FLUSHES; i++) {
        for (int j = 0; j < 20000; j++)
            put();
        flush(&held);
    }
    stop = true;
    join(threads[0]), join(threads[1]);
    print_span("flushes", held);
}

static sigjmp_buf interrupted;

static void jump(int signal)
{
    siglongjmp(interrupted, signal);
}

// The thread stays alive, and makes no further lock call that could tell the recorder that its wait
// is over.
static void *wait_until_interrupted(void *unused)
{
    if (!sigsetjmp(interrupted, true))
        lock(&disputed);
    stop = true;
    pause();
    return unused;
}

static void jump_out(void)
{
    CHECK(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = jump}, NULL) == 0);
    lock(&disputed);
    long long began = now_ns();
    pthread_t waiter = spawn_until_blocked(wait_until_interrupted, NULL);
    usleep(JUMP_MS * 1000);
    CHECK(pthread_kill(waiter, SIGUSR1) == 0);
    while (!stop)
        usleep(100);
    print_span("wait", (struct span){JUMP_MS * 1000000LL, now_ns() - began});
    for (int i = 0; i < 10; i++) {
        unlock(&disputed);
        lock(&disputed);
        usleep(JUMP_MS * 1000);
    }
}

// The signal comes as the live file is made, which is within the first wait.
static void jump_out_of_recorder(void)
{
    static pthread_mutex_t own;
    CHECK(sigaction(SIGIO, &(struct sigaction){.sa_handler = jump}, NULL) == 0);
    CHECK(fcntl(open(".", O_RDONLY), F_NOTIFY, DN_CREATE) == 0);
    lock(&own);
    if (!sigsetjmp(interrupted, true))
        lock(&own);
    unlock(&own);
    make_waits(&disputed, WAITS, 1);
}

// As when a striped table is resized: more holds at once than a thread's list has room for.
__attribute__((noinline)) static void lock_all_stripes(void)
{
    static pthread_mutex_t stripes[100];
    struct staged_wait wait;
    struct span waited = {0};
    lock(&disputed);
    for (size_t i = 0; i < sizeof stripes / sizeof *stripes; i++)
        lock(&stripes[i]);
    stage_wait(&wait, &disputed, 50);
    for (size_t i = 0; i < sizeof stripes / sizeof *stripes; i++)
        unlock(&stripes[i]);
    unlock(&disputed);
    finish_wait(&wait, &waited);
    print_span("wait", waited);
}

static void stripes(void)
{
    make_waits(&disputed, 1, 1);
    lock_all_stripes();
}

// The parent waits once, for its child. Nobody waits for the parent.
static void held_by_child(void)
{
    pthread_mutex_t *shared = map_memory(sizeof *shared, MAP_SHARED);
    init_mutex(shared, (struct mutex_kind){.shared = true});
    int ready[2];
    CHECK(pipe(ready) == 0);
    pid_t child = fork();
    if (child == 0) {
        lock(shared);
        CHECK(write(ready[1], "", 1) == 1);
        while (__atomic_load_n(&shared->__data.__lock, __ATOMIC_RELAXED) != 2)
            usleep(100);
        usleep(20000);
        unlock(shared);
        _exit(0);
    }
    CHECK(read(ready[0], &(char){0}, 1) == 1);
    lock(shared);
    usleep(2000);
    unlock(shared);
    reap(child);
}

static void *write_once(void *rwlock)
{
    CHECK(pthread_rwlock_wrlock(rwlock) == 0);
    stop = true;
    CHECK(pthread_rwlock_unlock(rwlock) == 0);
    return NULL;
}

static void *read_after_writer(void *rwlock)
{
    CHECK(pthread_rwlock_rdlock(rwlock) == 0 && stop && pthread_rwlock_unlock(rwlock) == 0);
    return NULL;
}

// A process-shared lock is glibc's under every setting.
static void writer_first(void)
{
    pthread_rwlockattr_t kind;
    CHECK(pthread_rwlockattr_init(&kind) == 0 &&
          pthread_rwlockattr_setpshared(&kind, PTHREAD_PROCESS_SHARED) == 0 &&
          pthread_rwlockattr_setkind_np(&kind, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP) == 0);
    warm_up();
    CHECK(pthread_rwlock_init(&table, &kind) == 0 && pthread_rwlock_rdlock(&table) == 0);
    pthread_t writer = spawn_until_blocked(write_once, &table);
    while (pthread_rwlock_tryrdlock(&table) == 0)
        CHECK(pthread_rwlock_unlock(&table) == 0);
    pthread_t reader = spawn(read_after_writer, &table);
    usleep(HANG_MS * 1000);
    CHECK(pthread_rwlock_unlock(&table) == 0);
    join(writer), join(reader);
}

static void killed_in_wait(void)
{
    struct staged_wait wait;
    lock(&disputed);
    stage_wait(&wait, &disputed, HANG_MS);
    raise(SIGKILL);
}

static long faults(void)
{
    struct rusage usage;
    CHECK(getrusage(RUSAGE_THREAD, &usage) == 0);
    return usage.ru_minflt + usage.ru_majflt;
}

static int open_live_file(void)
{
    glob_t found;
    CHECK(glob("*.live", 0, NULL, &found) == 0);
    int fd = open(found.gl_pathv[0], O_RDWR);
    CHECK(fd >= 0);
    globfree(&found);
    return fd;
}

// Once the file is empty, any touch of its pages is SIGBUS.
static void truncated(void)
{
    make_waits(&disputed, 1, 1);
    for (int i = 0; i < 1000; i++)
        lock_and_unlock(&disputed);
    CHECK(ftruncate(open_live_file(), 0) == 0);
    long before = faults();
    for (int i = 0; i < 1000; i++)
        lock_and_unlock(&disputed);
    print_span("faults", (struct span){0, faults() - before});
    make_waits(&disputed, WAITS, 1);
}

enum { CONVOY = 28 };
static pthread_mutex_t gates[CONVOY];

static void *time_out_often(void *gate)
{
    for (int i = 0; i < CONVOY_WAITS / CONVOY; i++) {
        struct timespec soon = from_now(2);
        CHECK(pthread_mutex_timedlock(gate, &soon) == ETIMEDOUT);
    }
    return NULL;
}

// One very long wait, and then more long ones than are kept.
static void many_long_waits(void)
{
    pthread_t threads[CONVOY];
    print_span("longest", make_waits(&disputed, 1, 100));
    for (int i = 0; i < CONVOY; i++) {
        lock(&gates[i]);
        threads[i] = spawn(time_out_often, &gates[i]);
    }
    for (int i = 0; i < CONVOY; i++)
        join(threads[i]);
    make_waits(&disputed, 1, 1);
    _exit(0);
}

// Closes stderr and opens a file in its place, as a daemon does. With no file it only closes
// stderr, as coreutils do.
static void close_stderr(void)
{
    make_waits(&disputed, WAITS, 1);
    CHECK(close(STDERR_FILENO) == 0);
    CHECK(!file || (creat(file, 0600) == STDERR_FILENO && write(STDERR_FILENO, "data", 4) == 4));
}

__attribute__((noinline)) static void descend(int depth) // NOLINT(misc-no-recursion)
{
    depth ? descend(depth - 1) : (void)make_waits(&disputed, 1, 1);
    __asm__ volatile("");
}

static void deep(void)
{
    descend(40);
    descend(100);
}

int main(int argc, char **argv)
{
    static const struct scene scenes[] = {
        {"rare-holds", rare_holds},
        {"jump", jump_out},
        {"jump-within", jump_out_of_recorder},
        {"stripes", stripes},
        {"held-by-child", held_by_child},
        {"writer-first", writer_first},
        {"killed", killed_in_wait},
        {"truncated", truncated},
        {"convoy", many_long_waits},
        {"stderr", close_stderr},
        {"deep", deep},
        {0},
    };
    CHECK(argc > 1);
    file = argv[2];
    find_scene(scenes, argv[1])->play();
}
