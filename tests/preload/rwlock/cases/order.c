// Who gets the lock next, and what ends a wait.
#include "tests/preload/rwlock/cases/case.h"

#include <signal.h>

#define READER(trial)                                                                              \
    {                                                                                              \
        (trial).rwlock, .writes = false                                                            \
    }
#define WRITER(trial)                                                                              \
    {                                                                                              \
        (trial).rwlock, .writes = true                                                             \
    }

enum { PATIENCE_MS = 10 };

// Checks that `second` gets the lock only after `first` has released it.
static void pass_in_order(struct visitor *first, struct visitor *second)
{
    CHECK(await_visitor(first) == 0 && !second->returned);
    finish_visitor(first);
    CHECK(await_visitor(second) == 0);
    finish_visitor(second);
}

void reader_and_waiting_writer(struct trial trial)
{
    struct visitor writer = WRITER(trial), reader = READER(trial);
    read_lock(trial.rwlock);
    start_visitor(&writer);
    if (stops_readers(trial)) {
        CHECK(pthread_rwlock_tryrdlock(trial.rwlock) == EBUSY);
    } else {
        read_lock(trial.rwlock);
        start_visitor(&reader);
        CHECK(await_visitor(&reader) == 0);
        finish_visitor(&reader);
        release(trial.rwlock);
    }
    CHECK(!writer.returned);
    release(trial.rwlock);
    finish_visitor(&writer);
}

void order_after_a_write(struct trial trial)
{
    struct visitor writer = WRITER(trial), reader = READER(trial);
    write_lock(trial.rwlock);
    start_visitor(&writer);
    start_visitor(&reader);
    release(trial.rwlock);
    CHECK(pthread_rwlock_trywrlock(trial.rwlock) == EBUSY);
    if (trial.kind == PTHREAD_RWLOCK_PREFER_READER_NP)
        pass_in_order(&reader, &writer);
    else
        pass_in_order(&writer, &reader);
}

// The last reader passes the lock to the waiting writer. Otherwise a thread that alternates reads
// and writes could starve it.
void last_reader_admits_the_writer(struct trial trial)
{
    struct visitor writer = WRITER(trial);
    read_lock(trial.rwlock);
    start_visitor(&writer);
    release(trial.rwlock);
    CHECK(pthread_rwlock_trywrlock(trial.rwlock) == EBUSY);
    CHECK(await_visitor(&writer) == 0);
    finish_visitor(&writer);
}

void stopped_reader_follows_writer(struct trial trial)
{
    if (!stops_readers(trial))
        return;
    struct visitor writer = WRITER(trial), reader = READER(trial);
    read_lock(trial.rwlock);
    start_visitor(&writer);
    start_visitor(&reader);
    release(trial.rwlock);
    pass_in_order(&writer, &reader);
}

// The writer that gives up is the oldest sleeper, and may be the one that an unlock wakes.
void every_writer_gets_in(struct trial trial)
{
    struct timespec soon = from_now(2);
    struct visitor writers[] = {
        {trial.rwlock, &soon, .writes = true}, WRITER(trial), WRITER(trial), WRITER(trial)};
    enum { WRITERS = sizeof writers / sizeof *writers };
    read_lock(trial.rwlock);
    for (int i = 0; i < WRITERS; i++) {
        start_visitor(&writers[i]);
        CHECK(sem_post(&writers[i].dismissed) == 0);
    }
    CHECK(await_visitor(&writers[0]) == ETIMEDOUT);
    release(trial.rwlock);
    for (int i = 0; i < WRITERS; i++)
        finish_visitor(&writers[i]);
}

void writer_gives_up(struct trial trial)
{
    struct timespec soon = from_now(PATIENCE_MS);
    struct visitor writer = {trial.rwlock, &soon, .writes = true}, reader = READER(trial);
    read_lock(trial.rwlock);
    start_visitor(&writer);
    start_visitor(&reader);
    CHECK(await_visitor(&writer) == ETIMEDOUT);
    CHECK(nanoseconds(CLOCK_REALTIME) >= soon.tv_sec * 1000000000LL + soon.tv_nsec);
    CHECK(await_visitor(&reader) == 0);
    finish_visitor(&writer);
    finish_visitor(&reader);
    release(trial.rwlock);
}

void reader_gives_up(struct trial trial)
{
    struct timespec soon = from_now(PATIENCE_MS);
    struct visitor reader = {trial.rwlock, &soon, .writes = false};
    write_lock(trial.rwlock);
    start_visitor(&reader);
    CHECK(await_visitor(&reader) == ETIMEDOUT);
    CHECK(nanoseconds(CLOCK_REALTIME) >= soon.tv_sec * 1000000000LL + soon.tv_nsec);
    finish_visitor(&reader);
    release(trial.rwlock);
}

static _Atomic int signals;

static void count_signal(int number)
{
    (void)number;
    signals++;
}

void signals_do_not_end_a_wait(struct trial trial)
{
    CHECK(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = count_signal}, NULL) == 0);
    for (int writes = 1; writes >= 0; writes--) {
        struct visitor visitor = {trial.rwlock, .writes = writes};
        (writes ? read_lock : write_lock)(trial.rwlock);
        start_visitor(&visitor);
        for (signals = 0; signals < 3; usleep(100))
            CHECK(pthread_kill(visitor.thread, SIGUSR1) == 0);
        CHECK(!visitor.returned);
        release(trial.rwlock);
        CHECK(await_visitor(&visitor) == 0);
        finish_visitor(&visitor);
    }
}

static void *write_once(void *rwlock)
{
    errno = EDOM;
    write_lock(rwlock);
    release(rwlock);
    CHECK(errno == EDOM);
    return rwlock;
}

void cancelled_in_a_wait(struct trial trial)
{
    read_lock(trial.rwlock);
    pthread_t writer = spawn_until_blocked(write_once, trial.rwlock);
    CHECK(pthread_cancel(writer) == 0);
    release(trial.rwlock);
    CHECK(join(writer) == trial.rwlock);
}
