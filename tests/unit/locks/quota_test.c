#include "locks/platform/quota.h"
#include "tests/support/process.h"
#include "tests/support/scratch.h"
#include "tests/support/text.h"

#include <criterion/criterion.h>

TestSuite(quota, .timeout = 20);

static bool is_tight(const char *groups)
{
    quota_read(scratch_write("groups", groups), scratch_folder());
    return quota_is_tight;
}

Test(quota, of_version_2)
{
    scratch_subfolder("service");
    scratch_write("service/cpu.max", "199999 100000\n");
    cr_expect(is_tight("0::/service\n"));
    cr_expect_not(is_tight("0::/\n"));
    scratch_write("service/cpu.max", "200000 100000\n");
    cr_expect_not(is_tight("0::/service\n"));
    scratch_write("service/cpu.max", "max 100000\n");
    cr_expect_not(is_tight("0::/service\n"));
}

Test(quota, of_version_1)
{
    scratch_subfolder("cpu");
    scratch_write("cpu/cpu.cfs_quota_us", "50000\n");
    scratch_write("cpu/cpu.cfs_period_us", "100000\n");
    cr_expect(is_tight("3:cpuset:/other\n1:cpu:/\n0::/\n"));
    cr_expect(is_tight("4:cpu,cpuacct:/docker/seen-only-by-the-host\n0::/\n"));
    scratch_write("cpu/cpu.cfs_quota_us", "-1\n");
    cr_expect_not(is_tight("1:cpu:/\n"));
}

static void set(const char *group, const char *name, const char *value)
{
    process_run_ok((struct launch){.argv = LIST("mkdir", "-p", group)});
    scratch_write(text_format("%s/%s", group, name), value);
}

static void set_version_1(const char *group, const char *quota)
{
    set(group, "cpu.cfs_quota_us", quota);
    set(group, "cpu.cfs_period_us", "100000\n");
}

Test(quota, of_any_group_above)
{
    set("slice", "cpu.max", "50000 100000\n");
    set("slice/service", "cpu.max", "800000 100000\n");
    set("slice/service/has:no controller", "cgroup.type", "domain\n");
    set("other/service", "cpu.max", "max 100000\n");
    cr_expect(is_tight("0::/slice/service\n"));
    cr_expect(is_tight("0::/slice/service/has:no controller\n"));
    cr_expect_not(is_tight("0::/other/service\n"));

    set_version_1("cpu/pod", "150000\n");
    set_version_1("cpu/pod/container", "-1\n");
    set_version_1("cpu/free", "-1\n");
    cr_expect(is_tight("2:cpu:/pod/container\n"));
    cr_expect_not(is_tight("0::/slice\n2:cpu:/free\n"));
}

/* As a container sees it: the host's names, and the CPU's line among many. */
static const char *kubernetes_groups(const char *cpu, const char *inner, int name_length)
{
    const char *others[] = {"cpuset",  "cpuacct", "memory",           "pids",    "blkio",
                            "devices", "freezer", "net_cls,net_prio", "hugetlb", "name=cpu"};
    const char *group = text_format("/kubepods.slice/pod%0*d/cri-containerd.scope", name_length, 7);
    const char *text = "";
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        text = text_format("%s%zu:%s:%s\n", text, 12 - i, others[i], group);
    return text_format("%s2:%s:%s%s\n1:name=systemd:%s\n0::/\n", text, cpu, group, inner, group);
}

Test(quota, under_kubernetes_with_version_1)
{
    set_version_1("cpu,cpuacct", "100000\n");
    for (int length = 100; length < 3000; length += 37)
        cr_assert(is_tight(kubernetes_groups("cpu,cpuacct", "", length)), "%d", length);
    cr_expect_not(is_tight(kubernetes_groups("cpu,cpuacct", "", 9000)));

    set_version_1("cpu", "400000\n");
    set_version_1("cpu/inner", "50000\n");
    cr_expect_not(is_tight(kubernetes_groups("cpuacct,cpu", "", 150)));
    cr_expect(is_tight(kubernetes_groups("cpuacct,cpu", "/inner", 150)));
}

Test(quota, of_a_container_with_version_2)
{
    scratch_write("cpu.max", "50000 100000\n");
    cr_expect(is_tight("0::/\n"));
    cr_expect(is_tight("0::/docker/seen-only-by-the-host\n"));
    cr_expect_not(is_tight("0::/../outside-the-namespace\n"));
}

Test(quota, is_not_tight_when_nothing_can_be_read)
{
    quota_is_tight = true;
    cr_expect_not(is_tight(""));
    cr_expect_not(is_tight("\n:\n::\n1:cpu\n"));
}
