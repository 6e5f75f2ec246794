/* hangs STEPS...: a thread for each argument, named after it, takes those steps and releases
 * nothing. The process stays until it is killed. */
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <unistd.h>

pthread_mutex_t accounts = PTHREAD_MUTEX_INITIALIZER, ledger = PTHREAD_MUTEX_INITIALIZER;
pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER, catalog = PTHREAD_RWLOCK_INITIALIZER;
sem_t gate;
static pthread_barrier_t both_hold;

/* A step is a letter. Capitals write, and a comma waits for the other thread's comma; z sleeps. */
__attribute__((noinline)) static void take(char step)
{
    if (step == 'a' || step == 'l')
        pthread_mutex_lock(step == 'a' ? &accounts : &ledger);
    else if (step == 'T' || step == 'C')
        pthread_rwlock_wrlock(step == 'T' ? &table : &catalog);
    else if (step == 't')
        pthread_rwlock_rdlock(&table);
    else if (step == 'g')
        sem_wait(&gate);
    else if (step == ',')
        pthread_barrier_wait(&both_hold);
    else if (step == 'z')
        pause();
}

static void *follow(void *steps)
{
    pthread_setname_np(pthread_self(), steps);
    for (const char *step = steps; *step; step++)
        take(*step);
    return NULL;
}

int main(int argc, char **argv)
{
    pthread_barrier_init(&both_hold, NULL, 2);
    sem_init(&gate, 0, 1);
    for (int i = 1; i < argc; i++) {
        pthread_t thread;
        if (pthread_create(&thread, NULL, follow, argv[i]) != 0)
            abort();
    }
    pause();
}
