// sleepers [hang]: one thread waits for a lock made from a futex, and others only idle.
#include "tests/fixtures/programs/common.h"
#include "tests/preload/subjects/counts.h"
#include "tests/preload/subjects/stage.h"

#include <linux/futex.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <unistd.h>

static atomic_int word;
static pthread_mutex_t mutex;
static pthread_cond_t never;
static sem_t queue;
static _Atomic pid_t sleeper;

static void take(void)
{
    while (atomic_exchange(&word, 2))
        syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 2, NULL);
}

static void give(void)
{
    word = 0;
    syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, 1);
}

static void *visit(void *span)
{
    long long began = now_ns();
    sleeper = gettid();
    take();
    ((struct span *)span)->most_ns += now_ns() - began;
    give();
    return NULL;
}

static void *idle_on_condition(void *unused)
{
    lock(&mutex);
    sleeper = gettid();
    pthread_cond_wait(&never, &mutex);
    return unused;
}

static void *idle_on_semaphore(void *unused)
{
    sleeper = gettid();
    sem_wait(&queue);
    return unused;
}

static pthread_t start_sleeper(void *(*body)(void *), void *argument)
{
    sleeper = 0;
    pthread_t thread = spawn(body, argument);
    while (!sleeper || !is_asleep(sleeper))
        usleep(100);
    return thread;
}

int main(int argc, char **argv)
{
    (void)argv;
    struct span waits = {WAITS * WAIT_MS * 1000000LL, 0};
    CHECK(sem_init(&queue, 0, 0) == 0);
    start_sleeper(idle_on_condition, NULL);
    pthread_t consumer = start_sleeper(idle_on_semaphore, NULL);
    for (int i = 0; i < WAITS; i++) {
        take();
        pthread_t visitor = start_sleeper(visit, &waits);
        usleep(WAIT_MS * 1000);
        if (argc > 1)
            raise(SIGKILL);
        give();
        join(visitor);
    }
    sem_post(&queue);
    join(consumer);
    print_span("waits", waits);
}
