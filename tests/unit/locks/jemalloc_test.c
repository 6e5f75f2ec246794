#include "locks/memory/arena.h"
#include "locks/memory/jemalloc.h"
#include "locks/memory/node.h"
#include "locks/start.h"

#include <criterion/criterion.h>
#include <pthread.h>
#include <string.h>

TestSuite(jemalloc, .init = locks_start, .timeout = 20);

/* The index of the arena that jemalloc took `memory` from. */
static unsigned arena_of(void *memory)
{
    unsigned arena = 0;
    size_t size = sizeof arena;
    cr_assert_eq(private_mallctl("arenas.lookup", &arena, &size, &memory, sizeof memory), 0);
    return arena;
}

Test(jemalloc, takes_each_domains_nodes_from_its_own_arena)
{
    topology.domains = 2;
    unsigned arenas[2];
    for (unsigned domain = 0; domain < 2; domain++) {
        /* As if the thread had moved. */
        memset(topology.domain_of_cpu, (int)domain, sizeof topology.domain_of_cpu);
        struct node *node = node_take();
        cr_assert_eq(node->pooled.domain, domain);
        arenas[domain] = arena_of(node);
        cr_assert_gt(arenas[domain], 0, "arena 0 is jemalloc's default");
        node_give(node);
    }
    cr_assert_neq(arenas[0], arenas[1]);
}

static void *allocate(void *unused)
{
    (void)unused;
    return arena_allocate(0, 1 << 20);
}

Test(jemalloc, serves_threads_that_come_and_go)
{
    unsigned arena = arena_of(allocate(NULL));
    for (int i = 0; i < 50; i++) {
        pthread_t thread;
        void *memory = NULL;
        cr_assert_eq(pthread_create(&thread, NULL, allocate, NULL), 0);
        pthread_join(thread, &memory);
        cr_assert(private_jemalloc_enter());
        cr_assert_eq(arena_of(memory), arena);
    }
}
