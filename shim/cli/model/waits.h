/* Single waits, and the time on which they lie. */
#pragma once

#include "shim/cli/model/model.h"

enum { LONG_WAIT_LEAST_NS = 1000000 };

/* After all reading: puts the processes on one time axis, and ties each wait to its mutex, threads
 * and stacks. A wait whose mutex has no line keeps NULL for it, and is in no mutex's `waits`. */
void waits_link(struct report *report);

uint64_t wait_end_ns(const struct wait *wait);
bool wait_is_long(const struct wait *wait);

/* How much of the `length_ns` from `at_ns` on is within `span`. */
uint64_t span_overlap(struct span span, uint64_t at_ns, uint64_t length_ns);

/* The part of a wait under way that its present holder has caused, within `span` if there is one.
 */
uint64_t wait_for_holder(const struct wait *wait, struct span span);

/* Whether some lock is from a recorder that kept no timelines. */
bool report_lacks_timelines(const struct report *report);

/* Whether the report is of a span, and has only the long waits of some lock. */
bool span_lacks_waits(const struct report *report);

/* The long waits for the mutexes that are shown, the earliest first. The caller clears it. */
struct vector waits_shown(const struct report *report);

/* Of the waits for `mutex` that are under way, the longest; or NULL. */
const struct wait *waits_longest_under_way(const struct mutex *mutex);

/* Puts the stacks of `waits` among those that symbols_resolve names. */
void waits_cite(struct report *report, const struct vector *waits);

/* Where a process starts on the report's time axis. */
uint64_t process_start_ns(const struct report *report, const struct process *process);

/* The time that the report covers. */
struct span report_time(const struct report *report);

/* Whether counts that are `lag_ns` behind can pass for those of `length_ns`. */
bool lag_is_slight(uint64_t lag_ns, uint64_t length_ns);

/* `figure`, which grew over `over_ns`, had it gone on as fast for `for_ns`. */
uint64_t at_same_rate(uint64_t figure, uint64_t over_ns, uint64_t for_ns);

struct summary {
    uint64_t thread_ns; /* 0 unless it is known for every process, over the report's time */
    double wait_share;  /* of that; 0 if it is not known */
    bool estimated;     /* `thread_ns` is, or in a span the waiting */
    uint64_t long_waits, long_wait_ns;       /* of all that ended */
    uint64_t dropped_waits, dropped_wait_ns; /* of those, the ones that the recorder did not keep */
};

/* Needs a view to have been applied. */
struct summary report_summary(const struct report *report);
