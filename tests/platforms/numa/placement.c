/* placement threads|migrating|interleaved: takes queue nodes on every CPU that it may use, asks the
 * kernel where each lies, and prints how many were on their thread's node. */
#include "locks/memory/node.h"
#include "locks/start.h"
#include "tests/fixtures/programs/common.h"
#include "tests/platforms/numa/cpus.h"

#include <linux/mempolicy.h>
#include <string.h>
#include <sys/syscall.h>

/* More than two chunks of the pool, so that it has to grow. */
enum { NODES = 600 };

static int local, taken;

static unsigned home_of(const void *address)
{
    int node = -1;
    CHECK(syscall(SYS_get_mempolicy, &node, NULL, 0L, address, MPOL_F_NODE | MPOL_F_ADDR) == 0);
    return (unsigned)node;
}

/* Gives them all back, to tempt the next CPU with another node's memory. */
static void *visit(void *cpu)
{
    unsigned here = move_to(*(int *)cpu);
    struct node *nodes[NODES];
    for (int i = 0; i < NODES; i++) {
        nodes[i] = node_take_cached(); /* as a lock call does */
        if (!nodes[i])
            nodes[i] = node_take();
        local += home_of(nodes[i]) == here;
        taken++;
    }
    for (int i = 0; i < NODES; i++)
        node_give(nodes[i]);
    return NULL;
}

/* First touch would now scatter the pages, so only mbind can place them. */
static void interleave_memory(void)
{
    unsigned long all = ~0UL;
    CHECK(syscall(SYS_set_mempolicy, MPOL_INTERLEAVE, &all, 8 * sizeof all) == 0);
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    if (strcmp(argv[1], "interleaved") == 0)
        interleave_memory();
    locks_start();
    int cpus[CPU_SETSIZE], count = allowed_cpus(cpus);
    for (int i = 0; i < count; i++) {
        if (strcmp(argv[1], "migrating") == 0)
            visit(&cpus[i]);
        else
            join(spawn(visit, &cpus[i]));
    }
    printf("%d of %d\n", local, taken);
}
