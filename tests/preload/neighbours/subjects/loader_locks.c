// Has the loader take its mutexes, and takes one of its own once.
#include "tests/fixtures/programs/common.h"

#include <dlfcn.h>
#include <gnu/lib-names.h>

int main(void)
{
    static pthread_mutex_t mutex;
    for (int i = 0; i < 10; i++)
        CHECK(dlsym(dlopen(LIBC_SO, RTLD_NOW), "puts"));
    lock_and_unlock(&mutex);
}
