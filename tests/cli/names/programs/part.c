/* PART(ms) holds this file's mutex while another thread waits for it. */
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#ifndef PART
#define PART part
#endif
#define JOIN(a, b) a##b
#define WAITER(name) JOIN(name, _waiter)

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static _Atomic int arrived;

static void *WAITER(PART)(void *unused)
{
    arrived = 1;
    pthread_mutex_lock(&lock); /* the waiter's line */
    pthread_mutex_unlock(&lock);
    return unused;
}

void PART(int ms)
{
    pthread_t thread;
    pthread_mutex_lock(&lock);
    if (pthread_create(&thread, NULL, WAITER(PART), NULL) != 0)
        abort();
    while (!arrived)
        usleep(100);
    usleep(ms * 1000);
    pthread_mutex_unlock(&lock);
    pthread_join(thread, NULL);
}
