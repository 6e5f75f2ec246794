#include "locks/memory/numa.h"
#include "tests/support/scratch.h"
#include "tests/support/text.h"

#include <criterion/criterion.h>

TestSuite(numa, .timeout = 20);

static void add_node(int node, const char *cpus)
{
    scratch_subfolder(text_format("node%d", node));
    scratch_write(text_format("node%d/cpulist", node), cpus);
}

Test(numa, numbers_sparse_nodes_with_cpus_without_gaps)
{
    scratch_write("online", "0,2-3,250\n");
    add_node(0, "0,2,4-5\n");
    add_node(2, "\n");
    add_node(3, "1,3\n");
    add_node(250, "6-7,4000\n");
    numa_read(scratch_folder());
    cr_assert(topology.known);
    cr_assert_eq(topology.domains, 3);
    cr_assert_arr_eq(topology.node_of_domain, ((uint16_t[]){0, 3, 250}), 3 * sizeof(uint16_t));
    cr_assert_arr_eq(topology.domain_of_cpu, ((uint8_t[]){0, 1, 0, 1, 0, 0, 2, 2}), 8);
    cr_assert_eq(numa_domain_of(4000), 2);
    cr_assert_eq(numa_domain_of(CPU_UNKNOWN), 0);
    cr_assert_eq(numa_domain_of(NUMA_MAX_CPUS), 0);
}

Test(numa, is_one_domain_when_the_folder_is_hidden)
{
    numa_read(scratch_path("missing"));
    cr_assert_not(topology.known);
    cr_assert_eq(topology.domains, 1);
}
