#include "locks/platform/quota.h"
#include "tests/support/scratch.h"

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

Test(quota, is_not_tight_when_nothing_can_be_read)
{
    quota_is_tight = true;
    cr_expect_not(is_tight(""));
}
