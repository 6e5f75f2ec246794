#include "variables.h"

#include <threads.h>

/* Has the same name as an array in variables.cc. */
static struct {
    mtx_t guard;
} shards[2];

void expect_in_c(void)
{
    static pthread_rwlock_t once;
    expect(&once, "expect_in_c::once");
    EXPECT(shards[1].guard);
}
