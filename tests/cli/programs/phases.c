/* phases: after 300 ms of quiet, three threads fight over `brief` in short waits. Then a thread
 * waits for `idle`, and a signal handler keeps it from running until long after that is free. */
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

enum { FIGHTERS = 3, ROUNDS = 300 };

pthread_mutex_t brief = PTHREAD_MUTEX_INITIALIZER, idle = PTHREAD_MUTEX_INITIALIZER;

static void *fight(void *unused)
{
    for (int i = 0; i < ROUNDS; i++) {
        pthread_mutex_lock(&brief);
        usleep(50);
        pthread_mutex_unlock(&brief);
        usleep(50);
    }
    return unused;
}

static void delay(int number)
{
    (void)number;
    sleep(1);
}

static void *visit(void *unused)
{
    pthread_mutex_lock(&idle);
    pthread_mutex_unlock(&idle);
    return unused;
}

static pthread_t start(void *(*work)(void *))
{
    pthread_t thread;
    if (pthread_create(&thread, NULL, work, NULL) != 0)
        abort();
    return thread;
}

int main(void)
{
    usleep(300000);
    pthread_t fighters[FIGHTERS];
    for (int i = 0; i < FIGHTERS; i++)
        fighters[i] = start(fight);
    for (int i = 0; i < FIGHTERS; i++)
        pthread_join(fighters[i], NULL);

    signal(SIGUSR1, delay);
    pthread_mutex_lock(&idle);
    pthread_t visitor = start(visit);
    usleep(150000);
    pthread_kill(visitor, SIGUSR1);
    pthread_mutex_unlock(&idle);
    return pthread_join(visitor, NULL);
}
