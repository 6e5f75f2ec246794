// wrapped WRAPPER WRAPPER: locks in four ways, and each wrapper must see each call once.
#include "tests/fixtures/programs/check.h"

#include <dlfcn.h>
#include <pthread.h>

int bound_lock(pthread_mutex_t *mutex);
int bound_trylock(pthread_mutex_t *mutex);

int main(int argc, char **argv)
{
    static pthread_mutex_t mutex;
    int (*ways[])(pthread_mutex_t *) = {pthread_mutex_lock, bound_lock, bound_trylock,
                                        dlsym(RTLD_DEFAULT, "pthread_mutex_trylock")};
    CHECK(argc == 3);
    int (*calls[2])(void);
    for (int i = 0; i < 2; i++)
        calls[i] = dlsym(dlopen(argv[i + 1], RTLD_NOW | RTLD_NOLOAD), "wrapper_calls");
    for (int i = 0; i < 4; i++) {
        int before[] = {calls[0](), calls[1]()};
        CHECK(ways[i](&mutex) == 0 && pthread_mutex_unlock(&mutex) == 0);
        CHECK(calls[0]() == before[0] + 1 && calls[1]() == before[1] + 1);
    }
}
