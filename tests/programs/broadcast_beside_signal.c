// A broadcast wakes every waiter, even while another thread is stopped inside pthread_cond_signal.
// A client posts a request, broadcasts, and waits on the same variable for the server's answer. If
// the broadcast leaves the server to that signal, the client may get it instead, and both hang.
#include "tests/programs/common.h"
#include "tests/programs/stopping.h"

#include <semaphore.h>
#include <signal.h>

enum { POLL_US = 20, POLLS = 3 };
static pthread_mutex_t mutex;
static pthread_cond_t cond;
static long asked, answered;
static sem_t to_ask, served, to_signal;
static _Atomic bool signalling, done;

static void *serve(void *unused)
{
    lock(&mutex);
    while (!done) {
        if (answered != asked) {
            answered = asked;
            CHECK(pthread_cond_broadcast(&cond) == 0);
        }
        CHECK(pthread_cond_wait(&cond, &mutex) == 0);
    }
    unlock(&mutex);
    return unused;
}

static void *ask(void *unused)
{
    while (sem_wait(&to_ask) == 0 && !done) {
        lock(&mutex);
        asked++;
        CHECK(pthread_cond_broadcast(&cond) == 0);
        while (answered != asked)
            CHECK(pthread_cond_wait(&cond, &mutex) == 0);
        unlock(&mutex);
        CHECK(sem_post(&served) == 0);
    }
    return unused;
}

// It goes quiet once it has been stopped, since another signal would hide the lost broadcast.
static void *keep_signalling(void *unused)
{
    while (!done) {
        if (signalling)
            CHECK(pthread_cond_signal(&cond) == 0);
        else
            sem_wait(&to_signal); // may be interrupted
    }
    return unused;
}

static bool is_served_soon(void)
{
    for (int i = 0; i < POLLS; i++) {
        usleep(POLL_US);
        if (sem_trywait(&served) == 0)
            return true;
    }
    return false;
}

static void ignore(int number)
{
    (void)number;
}

// The request may rightly be held up until the signaller goes on, as it is in glibc.
static void ask_beside_signal(pthread_t server, pthread_t signaller)
{
    signalling = true;
    CHECK(sem_post(&to_signal) == 0);
    usleep(POLL_US);
    stop_thread(signaller);
    signalling = false;
    CHECK(sem_post(&to_ask) == 0);
    bool is_served = is_served_soon();
    if (!is_served) { // any handler puts the server behind the client in the kernel's queue
        CHECK(pthread_kill(server, SIGUSR2) == 0);
        is_served = is_served_soon();
    }
    resume_thread();
    CHECK(is_served || sem_wait(&served) == 0);
}

int main(int argc, char **argv)
{
    struct sigaction interrupt = {.sa_handler = ignore, .sa_flags = SA_RESTART};
    CHECK(sigaction(SIGUSR2, &interrupt, NULL) == 0);
    CHECK(sem_init(&to_ask, 0, 0) == 0 && sem_init(&served, 0, 0) == 0);
    CHECK(sem_init(&to_signal, 0, 0) == 0);
    pthread_t server = spawn(serve, NULL), client = spawn(ask, NULL);
    pthread_t signaller = spawn(keep_signalling, NULL);
    long long end = end_of_search(argc, argv);
    do
        ask_beside_signal(server, signaller);
    while (nanoseconds(CLOCK_MONOTONIC) < end);

    lock(&mutex);
    done = true;
    CHECK(pthread_cond_broadcast(&cond) == 0);
    unlock(&mutex);
    CHECK(sem_post(&to_ask) == 0 && sem_post(&to_signal) == 0);
    join(server);
    join(client);
    join(signaller);
}
