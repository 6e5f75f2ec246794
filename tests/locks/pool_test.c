#include "locks/memory/jemalloc.h"
#include "locks/memory/node.h"
#include "locks/start.h"

#include <criterion/criterion.h>
#include <pthread.h>
#include <string.h>

TestSuite(pool, .init = locks_start, .timeout = 20);

enum { MANY = 2000 };

/* The index of the arena that jemalloc took `memory` from. */
static unsigned arena_of(void *memory)
{
    unsigned arena = 0;
    size_t size = sizeof arena;
    cr_assert_eq(private_mallctl("arenas.lookup", &arena, &size, &memory, sizeof memory), 0);
    return arena;
}

Test(pool, takes_each_domains_nodes_from_its_own_jemalloc_arena)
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

Test(pool, hands_out_each_node_once_and_finds_it_by_index)
{
    for (int i = 0; i < MANY; i++) {
        struct node *node = node_take();
        cr_assert_eq(node_at(node->pooled.index), node);
        cr_assert_eq((uintptr_t)node % CACHE_LINE, 0);
        cr_assert_eq(node->data[0]++, 0);
    }
}

static void *use_two_nodes(void *unused)
{
    struct node *first = node_take(), *second = node_take();
    node_give(first);
    node_give(second);
    return unused;
}

Test(pool, gets_its_nodes_back_from_threads_that_exit)
{
    topology.domains = 1;
    for (int i = 0; i < MANY; i++) {
        pthread_t thread;
        cr_assert_eq(pthread_create(&thread, NULL, use_two_nodes, NULL), 0);
        pthread_join(thread, NULL);
    }
    cr_assert_eq(pools[NODE_POOL].chunk_count, 1);
}
