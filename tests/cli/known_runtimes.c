/* The table of runtimes, on reports that are written here with their names. */
#include "tests/cli/common.h"

#include <stdio.h>

TestSuite(known_runtimes, .timeout = TIMEOUT_S);

#define HEAD "\"pid\":7,\"run\":\"a\","

/* One sleep line, with `functions` and then `caller` on its stack. "" has no name. */
static void write_report(const char *kind, const char *fields, const char *module,
                         const char *const *functions)
{
    const char *frames = "", *names = "";
    for (int offset = 1; *functions; functions++, offset++) {
        frames = text_format("%s{\"module\":1,\"offset\":%d},", frames, offset);
        names = text_format("%s%s{\"offset\":%d,\"sources\":[{%s}]}", names, *names ? "," : "",
                            offset, **functions ? text_format("\"name\":\"%s\"", *functions) : "");
    }
    FILE *file = fopen(scratch_path("report"), "w");
    cr_assert(file);
    fprintf(file,
            "{\"type\":\"process\"," HEAD "\"format\":1,\"elapsed_ns\":4000000000,"
            "\"started_unix_ns\":1,\"modules\":[{\"path\":\"/app\"},{\"path\":\"/%s\"}]}\n"
            "{\"type\":\"sleep\"," HEAD "\"kind\":\"%s\",%s\"count\":10,\"wait_ns\":1000000000,"
            "\"frames\":[%s{\"module\":0,\"offset\":1}]}\n"
            "{\"type\":\"names\",\"path\":\"/%s\",\"frames\":[%s]}\n"
            "{\"type\":\"names\",\"path\":\"/app\","
            "\"frames\":[{\"offset\":1,\"sources\":[{\"name\":\"caller\"}]}]}\n",
            module, kind, fields, frames, module, names);
    fclose(file);
}

/* As "lock rust in caller", "idle rust" or "unknown". */
static const char *judge(const char *kind, const char *fields, const char *module,
                         const char *const *functions)
{
    write_report(kind, fields, module, functions);
    json_t *root = report_json("report");
    cr_assert_eq(size_of(root, "mutexes") + size_of(root, "other_waits"), 1);
    if (size_of(root, "mutexes")) {
        const json_t *row = element(root, "mutexes", 0);
        return text_format("lock %s in %s", string_of(row, "library"), string_of(row, "call_site"));
    }
    const json_t *wait = element(root, "other_waits", 0);
    expect_equal(string_of(wait, "kind"), kind);
    return json_is_true(json_object_get(wait, "idle"))
               ? text_format("idle %s", string_of(wait, "library"))
               : "unknown";
}

#define FUTEX(...) judge("futex", "\"address\":\"0x14\",", "lib", LIST(__VA_ARGS__))
#define CONDITION(...) judge("condition", "", "lib", LIST(__VA_ARGS__))
#define SAMPLED(module, value, ...)                                                                \
    judge("futex", "\"address\":\"0x14\",\"sampled\":true,\"values\":[" value "],", module,        \
          LIST(__VA_ARGS__))

Test(known_runtimes, locks_are_named_after_their_callers)
{
    expect_equal(FUTEX("<std::sys::sync::mutex::futex::Mutex>::lock_contended"),
                 "lock rust in caller");
    expect_equal(FUTEX("std::sys::sync::rwlock::futex::RwLock::write_contended"),
                 "lock rust in caller");
    expect_equal(string_of(element(report_json("report"), "mutexes", 0), "address"), "0x10");
    expect_equal(FUTEX("parking_lot::raw_mutex::RawMutex::lock_slow", "lock_api::Mutex::lock"),
                 "lock parking_lot in caller");
    expect_equal(FUTEX("folly::detail::futexWaitImpl()", "folly::SharedMutexImpl<false>::lock()"),
                 "lock folly in caller");
    expect_equal(FUTEX("QBasicMutex::lockInternal()"), "lock qt in caller");
    expect_equal(FUTEX("", "tbb::detail::r1::wait_on_address(void*)"), "lock tbb in caller");
    expect_equal(judge("semaphore", "", "lib", LIST("", "_PyParkingLot_Park", "PyMutex_Lock")),
                 "lock python in caller");
    expect_equal(CONDITION("os::PlatformEvent::park()", "ObjectMonitor::EnterI(JavaThread*)"),
                 "lock java in caller");
    expect_equal(CONDITION("lock_wait(que_thr_t*)"), "lock innodb in caller");
    expect_in(CONDITION("", "", "handler::ha_update_row()"), "innodb in handler::ha_update_row");
}

Test(known_runtimes, idle_waits_are_no_locks)
{
    expect_equal(FUTEX("std::sys::sync::condvar::futex::Condvar::wait"), "idle rust");
    expect_equal(FUTEX("std::thread::park"), "idle rust");
    expect_equal(FUTEX("parking_lot::condvar::Condvar::wait_until_internal"), "idle parking_lot");
    expect_equal(FUTEX("folly::Baton<true>::tryWaitSlow()"), "idle folly");
    expect_equal(CONDITION("QWaitCondition::wait(QMutex*)"), "idle qt");
    expect_equal(CONDITION("os::PlatformEvent::park()", "ObjectMonitor::wait(long)"), "idle java");
    expect_equal(CONDITION("Parker::park(bool, long)"), "unknown");
    expect_equal(judge("semaphore", "", "lib", LIST("", "_PyEval_EvalFrameDefault")), "unknown");
}

Test(known_runtimes, sampled_sleeps_are_estimates)
{
    expect_equal(SAMPLED("libc.so.6", "2", "__lll_lock_wait_private", "fprintf"),
                 "lock libc in caller");
    expect_in(json_of(element(report_json("report"), "mutexes", 0), "estimates"), "\"wait_ns\"");
    expect_equal(SAMPLED("libc.so.6", "2", "", "pthread_mutex_lock"), "lock pthread in caller");
    expect_equal(SAMPLED("libc.so.6", "0", "", "pthread_cond_wait"), "unknown");
    expect_equal(SAMPLED("libgomp.so.1", "4294967295", ""), "lock openmp in caller");
    expect_equal(SAMPLED("libgomp.so.1", "8,16", ""), "idle openmp");
}

Test(known_runtimes, a_sleep_under_way_is_in_a_span_and_is_no_deadlock)
{
    write_report("futex", "\"waiting\":2,\"waiting_ns\":4000000000,\"timeline\":[],", "lib",
                 LIST("QBasicMutex::lockInternal()"));
    json_t *root = parse(lockshim("report", "--format", "json", "--from", "3", "report"));
    json_t *row = element(root, "mutexes", 0);
    cr_expect_eq(number_of(row, "waiting_ns"), 2000000000);
    cr_expect_eq(number_of(element(row, "waiters", 0), "waiting_ns"), 2000000000);
    cr_expect_eq(size_of(root, "deadlocks"), 0);
}
