/* Sleeps that may or may not be for a lock. analyze/classify.c adds each to a lock's row or to a
 * struct other_wait. Before that, subtract.c and span.c treat their figures like a lock's. */
#pragma once

#include "shim/cli/model/model.h"

enum wait_kind { ON_FUTEX, ON_CONDITION, ON_SEMAPHORE };

/* The names of the kinds in report files. NULL ends the list. */
extern const char *const wait_kind_names[];

/* How an address was used over the whole run. docs/report-format.md says what each counts. */
struct evidence {
    uint64_t count, timeouts, woken_alone, passed_on, repeated_values;
};

/* The sleeps of one process with one stack and address. */
struct sleep {
    enum wait_kind kind;
    struct stack stack; /* without figures */
    /* `figures.address` is NULL if the line had no address. `figures.holders` has the wakers'
     * stacks, and `figures.waiters` is empty. */
    struct mutex figures;
    struct evidence evidence;
    bool sampled; /* seen from outside the process */
    /* The sleep is a thread join: see classify_joins. */
    bool is_join;
    bool has_value; /* every sample expected the futex to hold `value` */
    uint32_t value;
};

/* The sleeps with one stack that are not known to be for a lock. */
struct other_wait {
    enum wait_kind kind;
    bool idle;           /* it is known not to be for a lock */
    const char *library; /* NULL if unknown */
    struct stack stack;
};

/* Finds or adds the sleep at `address` that has the kind, stack and flags of `like`. Takes
 * ownership of the frames of `like`. */
struct sleep *report_sleep(struct report *report, struct process *process, const char *address,
                           struct sleep like);

/* Returns a key that stays the same when the report is read again. The caller frees it. */
char *sleep_key(const struct sleep *sleep);

void evidence_add(struct evidence *total, const struct evidence *part);

/* Returns a copy of the sleep's stack with its counts and times, including the sleeps that are
 * under way. */
struct stack sleep_as_waiter(const struct sleep *sleep);

/* Whether the wait may be for a lock, and is long enough for the text report to show. */
bool other_wait_is_notable(const struct other_wait *wait);

void sleep_free(void *sleep);
void other_wait_free(void *other_wait);
