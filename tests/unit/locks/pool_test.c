#include "locks/memory/node.h"
#include "locks/start.h"

#include <criterion/criterion.h>
#include <pthread.h>

TestSuite(pool, .init = locks_start, .timeout = 20);

enum { MANY = 2000 };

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
