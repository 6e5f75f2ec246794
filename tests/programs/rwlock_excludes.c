// A read-mostly lock keeps a writer out while a reader is inside, and readers out while it writes.
#include "tests/programs/rwlocks.h"

#include <errno.h>

int main(void)
{
    static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
    struct visitor writer = {&rwlock, .writes = true}, reader = {&rwlock, .writes = false};
    read_heavily(&rwlock);
    read_lock(&rwlock);
    start_visitor(&writer);
    CHECK(!writer.returned && pthread_rwlock_trywrlock(&rwlock) == EBUSY);
    release(&rwlock);
    CHECK(await_visitor(&writer) == 0);
    start_visitor(&reader);
    CHECK(!reader.returned && pthread_rwlock_tryrdlock(&rwlock) == EBUSY);
    finish_visitor(&writer);
    CHECK(await_visitor(&reader) == 0);
    finish_visitor(&reader);
    check_free(&rwlock);
}
