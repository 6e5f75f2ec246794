/* Individual waits, and the report's time axis. */
#pragma once

#include "shim/cli/model/model.h"

enum { LONG_WAIT_LEAST_NS = 1000000 };

/* Puts the processes on one time axis, and links each wait to its mutex, threads and stacks. Call
 * it after all reading. If the report has no line for a wait's mutex, `wait->mutex` stays NULL. */
void waits_link(struct report *report);

uint64_t wait_end_ns(const struct wait *wait);
bool wait_is_long(const struct wait *wait);

/* Returns how much of the interval that starts at `at_ns` lies within `span`. */
uint64_t span_overlap(struct span span, uint64_t at_ns, uint64_t length_ns);

/* Returns the part of an unfinished wait that the current holder caused, clipped to `span` if that
 * is set. */
uint64_t wait_for_holder(const struct wait *wait, struct span span);

/* Whether some lock is from a recorder that kept no timelines. */
bool report_lacks_timelines(const struct report *report);

/* Whether the report covers a span, and counts only the long waits of some lock because that lock
 * has no timeline. */
bool span_lacks_waits(const struct report *report);

/* The long waits for the mutexes that are shown, the earliest first. The caller clears it. */
struct vector waits_shown(const struct report *report);

/* Returns the longest unfinished wait for `mutex`, or NULL. */
const struct wait *waits_longest_under_way(const struct mutex *mutex);

/* Adds the stacks of `waits` to `report->cited`, so that they get names. */
void waits_cite(struct report *report, const struct vector *waits);

/* Where a process starts on the report's time axis. */
uint64_t process_start_ns(const struct report *report, const struct process *process);

/* The time that the report covers. */
struct span report_time(const struct report *report);

/* Whether an error of `lag_ns` is negligible (at most 1%) in a time of `length_ns`. */
bool lag_is_negligible(uint64_t lag_ns, uint64_t length_ns);

/* Returns figure * for_ns / over_ns, saturated, or `figure` if `over_ns` is 0. */
uint64_t at_same_rate(uint64_t figure, uint64_t over_ns, uint64_t for_ns);

struct summary {
    uint64_t thread_ns; /* the threads' total time; 0 for a span, or if any process lacks it */
    double wait_share;  /* lock waiting as a share of `thread_ns`; 0 if unknown */
    bool estimated;     /* `thread_ns` is an estimate, or a span's waiting is */
    uint64_t long_waits, long_wait_ns;       /* all long waits that ended */
    uint64_t dropped_waits, dropped_wait_ns; /* the long waits that the recorder did not keep */
};

/* Call this after view_apply. */
struct summary report_summary(const struct report *report);
