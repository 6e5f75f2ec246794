/* hangs STEPS...: a thread for each argument, named after it, takes those steps and keeps
 * its locks. The process stays until it is killed. */
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

pthread_mutex_t accounts = PTHREAD_MUTEX_INITIALIZER, ledger = PTHREAD_MUTEX_INITIALIZER;
pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER, catalog = PTHREAD_RWLOCK_INITIALIZER;
pthread_rwlock_t fair = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
sem_t gate;
static pthread_barrier_t all_hold;

static void await_writer(void)
{
    while (pthread_rwlock_tryrdlock(&fair) == 0) {
        pthread_rwlock_unlock(&fair);
        usleep(1000);
    }
}

/* A step is a letter, and capitals write. A comma waits for the comma of every thread that has one,
 * and a full stop for 100 ms. u unlocks `accounts`, q waits until a writer keeps readers out of
 * `fair`, and z sleeps. */
__attribute__((noinline)) static void take(char step)
{
    if (step == 'a' || step == 'l')
        pthread_mutex_lock(step == 'a' ? &accounts : &ledger);
    else if (step == 'T' || step == 'C')
        pthread_rwlock_wrlock(step == 'T' ? &table : &catalog);
    else if (step == 't')
        pthread_rwlock_rdlock(&table);
    else if (step == 'f')
        pthread_rwlock_rdlock(&fair);
    else if (step == 'F')
        pthread_rwlock_wrlock(&fair);
    else if (step == 'q')
        await_writer();
    else if (step == 'u')
        pthread_mutex_unlock(&accounts);
    else if (step == '.')
        usleep(100000);
    else if (step == 'g')
        sem_wait(&gate);
    else if (step == ',')
        pthread_barrier_wait(&all_hold);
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
    unsigned meeting = 0;
    for (int i = 1; i < argc; i++)
        meeting += strchr(argv[i], ',') != NULL;
    pthread_barrier_init(&all_hold, NULL, meeting ?: 1);
    sem_init(&gate, 0, 1);
    for (int i = 1; i < argc; i++) {
        pthread_t thread;
        if (pthread_create(&thread, NULL, follow, argv[i]) != 0)
            abort();
    }
    pause();
}
