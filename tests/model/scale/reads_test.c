/* What docs/scale.md claims of the read-write lock. */
#include "bench/simulated/scale/model.h"
#include "bench/simulated/scale/reads.h"
#include "tests/support/process.h"
#include "tests/support/text.h"

#include <criterion/criterion.h>
#include <string.h>

TestSuite(reads, .timeout = 60);

static struct reads_result sound_run(enum reads_lock lock, unsigned threads, unsigned period)
{
    struct reads_result result =
        reads_run(&(struct reads_simulation){lock, threads, period, {MACHINE_SLEEP, .seed = 1}});
    cr_assert(result.sound, "lock %d failed with %u threads", lock, threads);
    return result;
}

Test(reads, scale_to_every_cpu_and_move_no_line)
{
    double alone = sound_run(READS_BIASED, 1, 0).per_microsecond;
    struct reads_result all = sound_run(READS_BIASED, CPUS, 0);
    cr_expect_gt(all.per_microsecond, 0.95 * CPUS * alone);
    cr_expect_lt(all.transfers, 0.01);
}

Test(reads, do_not_scale_under_glibc)
{
    struct reads_result all = sound_run(READS_GLIBC, CPUS, 0);
    cr_expect_lt(all.per_microsecond, 2 * sound_run(READS_GLIBC, 1, 0).per_microsecond);
    cr_expect_gt(all.transfers, 2);
}

/* Reads would not scale if a writer had to wait for a moment with no readers. */
Test(reads, scale_between_rare_writes)
{
    double alone = sound_run(READS_BIASED, 1, 0).per_microsecond;
    cr_expect_gt(sound_run(READS_BIASED, 64, 10000).per_microsecond, 0.6 * 64 * alone);
    cr_expect_gt(sound_run(READS_BIASED, 64, 1000).per_microsecond, 0.2 * 64 * alone);
}

Test(reads, have_a_table_in_the_command)
{
    const char *out =
        process_run_ok((struct launch){.argv = LIST(SCALE_COMMAND, "--rwlock", "--threads", "1")})
            .out;
    cr_expect(strstr(out, "\n| 1 | 1.86 / 1.") && text_count(out, "\n| 1 |") == 1, "%s", out);
    struct outcome refused =
        process_run((struct launch){.argv = LIST(SCALE_COMMAND, "--rwlock", "mcs")});
    cr_expect(refused.exit_code == 2 && strstr(refused.err, "--rwlock goes with none"), "%s",
              refused.err);
}
