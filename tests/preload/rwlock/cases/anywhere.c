// Read-write locks work across fork, in destructors and signal handlers, and without memory.
#include "tests/preload/rwlock/cases/case.h"

#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>

static void in_child(void (*run)(pthread_rwlock_t *), pthread_rwlock_t *rwlock)
{
    pid_t child = fork();
    if (child == 0) {
        run(rwlock);
        _exit(0);
    }
    reap(child);
}

static void end_read(pthread_rwlock_t *rwlock)
{
    release(rwlock);
    check_free(rwlock);
}

static void end_both_reads(pthread_rwlock_t *rwlock)
{
    release(rwlock);
    CHECK(pthread_rwlock_trywrlock(rwlock) == EBUSY);
    end_read(rwlock);
}

void released_in_a_child(struct trial trial)
{
    struct visitor reader = {trial.rwlock, .writes = false};
    start_visitor(&reader);
    CHECK(await_visitor(&reader) == 0);
    read_lock(trial.rwlock);
    in_child(end_both_reads, trial.rwlock);
    release(trial.rwlock);
    finish_visitor(&reader);
}

static _Atomic bool done;

static void *poll_to_write(void *rwlock)
{
    while (!done)
        CHECK(pthread_rwlock_trywrlock(rwlock) == EBUSY);
    return NULL;
}

// A failed trywrlock leaves no state behind in the child, at whatever point in the call the fork
// happens.
void forked_beside_trywrlock(struct trial trial)
{
    read_lock(trial.rwlock);
    done = false;
    pthread_t poller = spawn(poll_to_write, trial.rwlock);
    for (int round = 0; round < 10; round++) {
        in_child(end_read, trial.rwlock);
        CHECK(pthread_rwlock_tryrdlock(trial.rwlock) == 0);
        release(trial.rwlock);
    }
    done = true;
    join(poller);
    release(trial.rwlock);
}

void shared_with_a_child(struct trial trial)
{
    pthread_rwlock_t *rwlock = map_memory(sizeof *rwlock, MAP_SHARED);
    pthread_rwlockattr_t attributes;
    CHECK(pthread_rwlockattr_init(&attributes) == 0);
    CHECK(pthread_rwlockattr_setkind_np(&attributes, trial.kind) == 0);
    CHECK(pthread_rwlockattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED) == 0);
    CHECK(pthread_rwlock_init(rwlock, &attributes) == 0);
    read_heavily(rwlock);
    read_lock(rwlock);
    pid_t child = fork();
    if (child == 0) {
        write_lock(rwlock);
        release(rwlock);
        _exit(0);
    }
    usleep(2000);
    release(rwlock);
    reap(child);
}

// The lock is in shared memory but not marked process-shared. Only calls that do not wait work on
// it, since glibc wakes no thread in another process.
void polled_without_pshared(struct trial trial)
{
    static bool tried; // this needs a single-threaded process, so only the first trial runs it
    if (tried)
        return;
    tried = true;
    pthread_rwlock_t *rwlock = map_memory(sizeof *rwlock, MAP_SHARED);
    init_rwlock(rwlock, trial.kind);
    read_lock(rwlock);
    read_lock(rwlock);
    pid_t child = fork();
    if (child == 0) {
        for (int i = 0; i < 5000; i++)
            read_lock(rwlock);
        _exit(0);
    }
    reap(child);
    for (int i = 0; i < 2 + 5000; i++) {
        CHECK(pthread_rwlock_trywrlock(rwlock) == EBUSY);
        release(rwlock);
    }
    check_free(rwlock);
}

static pthread_key_t key;

static void read_again_and_release(void *rwlock)
{
    read_lock(rwlock);
    release(rwlock);
    release(rwlock);
}

static void *leave_to_destructor(void *rwlock)
{
    read_lock(rwlock);
    CHECK(pthread_setspecific(key, rwlock) == 0);
    return NULL;
}

void in_a_key_destructor(struct trial trial)
{
    CHECK(pthread_key_create(&key, read_again_and_release) == 0);
    for (int i = 0; i < 3; i++)
        join(spawn(leave_to_destructor, trial.rwlock));
}

static pthread_rwlock_t *_Atomic interrupted;
static _Atomic int handled;

static void read_in_handler(int number)
{
    (void)number;
    read_lock(interrupted);
    release(interrupted);
    handled++;
}

static void *read_until_done(void *rwlock)
{
    while (!done) {
        read_lock(rwlock);
        release(rwlock);
    }
    return NULL;
}

// A signal handler takes a read lock, as a profiler does to look its samples up in a table that the
// program also reads.
void in_a_signal_handler(struct trial trial)
{
    interrupted = trial.rwlock;
    done = false;
    CHECK(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = read_in_handler}, NULL) == 0);
    pthread_t reader = spawn(read_until_done, trial.rwlock);
    for (handled = 0; handled < 20; usleep(20))
        CHECK(pthread_kill(reader, SIGUSR1) == 0);
    done = true;
    join(reader);
}

static void *do_nothing(void *unused)
{
    return unused;
}

static void read_without_memory(pthread_rwlock_t *rwlock)
{
    join(spawn(do_nothing, NULL)); // leaves a stack for the next thread
    CHECK(setrlimit(RLIMIT_AS, &(struct rlimit){0, 0}) == 0);
    read_heavily(rwlock);
    read_lock(rwlock);
    CHECK(pthread_rwlock_trywrlock(rwlock) == EBUSY);
    end_read(rwlock);
}

void out_of_memory(struct trial trial)
{
    in_child(read_without_memory, trial.rwlock);
}

// Debuggers read these fields.
void writer_is_named(struct trial trial)
{
    write_lock(trial.rwlock);
    CHECK(trial.rwlock->__data.__cur_writer == gettid());
    release(trial.rwlock);
    CHECK(!trial.rwlock->__data.__cur_writer && !trial.rwlock->__data.__shared);
    CHECK((int)trial.rwlock->__data.__flags == trial.kind);
}
