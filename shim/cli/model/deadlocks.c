#include "shim/cli/model/deadlocks.h"

char *deadlock_describe(const struct deadlock *deadlock)
{
    if (deadlock->kind == HOLDER_EXITED)
        return copy_string("the holder of a lock has exited");
    if (deadlock->waits.count == 1)
        return copy_string("a thread waits for a lock that it holds itself");
    return formatted("%zu threads wait for each other", deadlock->waits.count);
}

const char *deadlock_kind_name(const struct deadlock *deadlock)
{
    return deadlock->kind == CYCLE ? "cycle" : "holder-exited";
}
