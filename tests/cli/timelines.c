/* Spans made from timelines, waiting for a free lock, and waits that are still going on.
 *
 * In the sample, 0xa0 has one wait from 1 s to 2 s and 2 s of short waits from 4 s to 6 s, and was
 * free for a quarter of all that. A wait for 0xb0 began at 6 s, and its holder changed at 7 s. */
#include "tests/cli/common.h"

TestSuite(timelines, .timeout = TIMEOUT_S);

enum { MS = 1000000 };

#define first_mutex(...)                                                                           \
    element(parse(lockshim("report", "--format=json", __VA_ARGS__)), "mutexes", 0)
#define folded(...) lockshim("report", "--format=folded", __VA_ARGS__, TIMELINE_SAMPLE).out

Test(timelines, a_span_has_short_waits_and_part_of_a_slice)
{
    json_t *mutex = first_mutex("--from=4", "--to=6", TIMELINE_SAMPLE);
    cr_expect_eq(number_of(mutex, "wait_ns"), 2000LL * MS);
    cr_expect_eq(number_of(mutex, "contended"), 4000);
    expect_not_in(json_of(mutex, "estimates"), "\"wait_ns\"");

    json_t *root =
        parse(lockshim("report", "--format=json", "--from=4.5", "--to=6", TIMELINE_SAMPLE));
    mutex = element(root, "mutexes", 0);
    cr_expect_eq(number_of(mutex, "wait_ns"), 1500LL * MS);
    cr_expect_eq(number_of(mutex, "free_wait_ns"), 375LL * MS);
    expect_in(json_of(mutex, "estimates"), "\"wait_ns\"");
    cr_expect_eq(size_of(root, "threads"), 1);
    cr_expect_eq(number_of(element(root, "threads", 0), "wait_ns"), 1500LL * MS);
    expect_in(lockshim("report", "--from=2", "--to=4", TIMELINE_SAMPLE).out,
              "No thread had to wait");
}

Test(timelines, stacks_come_from_long_waits_or_else_are_estimates)
{
    expect_equal(folded("--to=3", "--blame=waiters"), "[in bank+0x10];bank+0x10 1000000000\n");
    expect_equal(folded("--to=3"), "[in bank+0x10];bank+0x20;[estimated] 750000000\n");
    expect_equal(folded("--from=3", "--to=5", "--blame=waiters"),
                 "[in bank+0x11];bank+0x11;[estimated] 1000000000\n");
}

Test(timelines, a_span_charges_a_holder_no_more_than_the_whole_run_does)
{
    /* The holder that the long wait names caused only a third of it. */
    shell("sed 's/\"wait_ns\":750000000/\"wait_ns\":250000000/; "
          "s/\"wait_ns\":1500000000/\"wait_ns\":2000000000/' '" TIMELINE_SAMPLE "' >report");
    json_t *whole = first_mutex("--filter=0xa0", "report");
    json_t *span = first_mutex("--filter=0xa0", "--to=10", "report");
    for (size_t i = 0; i < 2; i++)
        cr_expect_leq(llabs(number_of(element(span, "holders", i), "wait_ns") -
                            number_of(element(whole, "holders", i), "wait_ns")),
                      10);
}

Test(timelines, a_wait_that_goes_on_is_charged_to_its_present_holder)
{
    expect_equal(folded("--limit=1"),
                 "[in bank+0x12];bank+0x22 3000000000\n[in bank+0x12];bank+0x23 1000000000\n");
    expect_equal(folded("--from=8"), "[in bank+0x12];bank+0x22 2000000000\n");
    expect_equal(folded("--limit=1", "--blame=waiters"), "[in bank+0x12];bank+0x12 4000000000\n");
    json_t *mutex = first_mutex("--sort=longest", TIMELINE_SAMPLE);
    expect_equal(string_of(mutex, "address"), "0xb0");
    cr_expect_eq(number_of(mutex, "wait_max_ns"), 0);
    cr_expect_eq(number_of(element(mutex, "holders", 0), "wait_ns"), 0);
    cr_expect_eq(number_of(element(mutex, "holders", 0), "waiting_ns"), 3000LL * MS);
    expect_in(lockshim("report", TIMELINE_SAMPLE).out, "4.00 s         -   4.00 s");
}

Test(timelines, free_waiting_is_in_every_format_and_is_summed)
{
    expect_in(lockshim("report", "--full", TIMELINE_SAMPLE).out,
              "The lock was free for ~750 ms (25.0%) of the waiting");
    expect_in(lockshim("report", "--format=csv", TIMELINE_SAMPLE).out,
              ",read_overlapped,free_wait_ns,library,gain\n");
    expect_in(from_csv(TIMELINE_SAMPLE, "rows[1][\"free_wait_ns\"]"), "750000000");
    expect_equal(json_of(first_mutex(WAITS_SAMPLE), "free_wait_ns"), "null");
    json_t *diff =
        parse(lockshim("report", "--format=json", "--diff", WAITS_SAMPLE, TIMELINE_SAMPLE));
    cr_expect_eq(number_of(part_of(diff, "new"), "free_wait_ns"), 750LL * MS);

    shell("sed 's/00aa/00bb/; s/:1790000000000000000/:1790000020000000000/' '" TIMELINE_SAMPLE
          "' >later");
    json_t *group = first_mutex("--group", "--filter=0xa0", TIMELINE_SAMPLE, "later");
    cr_expect_eq(number_of(group, "free_wait_ns"), 1500LL * MS);
    cr_expect_eq(size_of(group, "timeline"), 6);
    cr_expect_eq(
        number_of(first_mutex("--from=24", "--to=25", TIMELINE_SAMPLE, "later"), "wait_ns"),
        1000LL * MS);
}

Test(timelines, watching_keeps_what_a_slice_has_gained)
{
    shell("cp '" TIMELINE_SAMPLE "' later; sed -n 's/died/running/; s/:10000000000,/:5500000000,/; "
          "s/\"wait_ns\":3000000000/\"wait_ns\":2200000000/; s/:750000000,\"est/:550000000,\"est/; "
          "s/1000000000,2000]]/200000000,400]]/; 1,2p' later >report");
    json_t *mutex = element(
        parse(process_run((struct launch){
            .argv =
                LIST(LOCKSHIM, "report", "--format=json", "--for=0.01", "--filter=0xa0", "report"),
            .env = LIST("LD_PRELOAD=" SWAP_ON_SLEEP, "ASAN_OPTIONS=verify_asan_link_order=0"),
        })),
        "mutexes", 0);
    cr_expect_eq(number_of(mutex, "free_wait_ns"), 200LL * MS);
    expect_equal(json_of(mutex, "timeline"), "[[5500000000,500000000,800000000,1600]]");
}

Test(timelines, a_real_program_has_its_phases)
{
    for (const char *const *lock = LIST("hybrid", "glibc"); *lock; lock++) {
        expect_exit(lockshim("run", "--lock", *lock, "--report", *lock, "--", PHASES), 0);
        json_t *root = parse(lockshim("report", "--format=json", "--to=0.25", *lock));
        expect_equal(string_of(element(root, "processes", 0), "lock"), *lock);
        cr_expect_eq(size_of(root, "mutexes"), 0);
        long long whole_ns = number_of(first_mutex("--filter=brief", *lock), "wait_ns");
        cr_expect_gt(whole_ns, 0);
        cr_expect_geq(number_of(first_mutex("--filter=brief", "--from=0.25", *lock), "wait_ns"),
                      whole_ns * 99 / 100);

        json_t *idle = first_mutex("--filter=idle", "--from=0.25", *lock);
        cr_expect_gt(number_of(idle, "free_wait_ns"), 500 * MS);
        cr_expect_lt(number_of(element(idle, "holders", 0), "wait_ns"),
                     number_of(idle, "wait_ns") / 2);
    }
}
