/* Sleeps that may or may not be for a lock. analyze/classify.c makes each of them part of a lock's
 * row or of an other wait. Until then they are subtracted and cut to a span as locks are. */
#pragma once

#include "shim/cli/model/model.h"

enum wait_kind { ON_FUTEX, ON_CONDITION, ON_SEMAPHORE };

/* Their words in files. NULL ends the list. */
extern const char *const wait_kind_names[];

/* How an address was used over the whole run. docs/report-format.md says what each counts. */
struct evidence {
    uint64_t count, timeouts, woken_alone, passed_on, repeated_values;
};

/* The sleeps of one process with one stack and address. */
struct sleep {
    enum wait_kind kind;
    struct stack stack; /* without figures */
    /* Its `address` is NULL if the line had none. Its holders are the wakers. It has no waiters. */
    struct mutex figures;
    struct evidence evidence;
    bool sampled; /* seen from outside the process */
    bool is_join;
    bool has_value; /* every sample expected the futex to hold `value` */
    uint32_t value;
};

/* The sleeps with one stack that are not known to be for a lock. */
struct other_wait {
    enum wait_kind kind;
    bool idle;           /* it is known not to be for one */
    const char *library; /* NULL if unknown */
    struct stack stack;
};

/* Finds or adds the sleep that has the kind, stack and source of `like`, whose frames it takes
 * over.
 */
struct sleep *report_sleep(struct report *report, struct process *process, const char *address,
                           struct sleep like);

/* What identifies a sleep in every reading. To be freed. */
char *sleep_key(const struct sleep *sleep);

void evidence_add(struct evidence *total, const struct evidence *part);

/* Its stack with its figures, those of the sleeps under way included. The frames are a copy. */
struct stack sleep_as_waiter(const struct sleep *sleep);

/* Whether it may be for a lock, and is long enough for the text to show. */
bool other_wait_is_notable(const struct other_wait *wait);

void sleep_free(void *sleep);
void other_wait_free(void *other_wait);
