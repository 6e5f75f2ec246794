// Makes the dynamic loader take its own mutexes, and then locks one ordinary mutex once.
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
