/* three-rmr without line E15, so that a node always presents the same identity. */
#include "tests/model/checker/planted/planted.h"

#define three_rmr_lock sound_three_rmr_lock
#include "locks/papers/three_rmr.c" /* NOLINT(bugprone-suspicious-include) */

static void unlock_and_forget(void *shared, struct node *node)
{
    unlock(shared, node);
    data_of(node)->generation = 0;
}

struct lock reused_identity_lock(void)
{
    struct lock faulty = {.name = "reused-identity", .algorithm = three_rmr_lock.algorithm};
    faulty.algorithm.unlock = unlock_and_forget;
    return faulty;
}
