/* What one thread has lately recorded for one lock from one call site. A site keeps the last stack
 * that was taken there, and the time until the next is charged to that one, as an estimate. Brief
 * waits are added up here, since updating the lock's record would cost more than they do. */
#pragma once

#include "shim/record/events.h"

enum { SITE_TOTALS_BITS = 5, BRIEF_BUCKETS = 8, BRIEF_LIMIT_NS = 128 << BRIEF_BUCKETS };

struct site_totals {
    entry_ref record, mode_record, charge;
    uint32_t key;
    uint64_t stack_taken_at;
    uint32_t slice; /* of the timeline, for all of the waits below */
    uint32_t wait_ns, wait_max_ns;
    int64_t free_ns;
    uint16_t waits, sleeps, histogram[BRIEF_BUCKETS];
};

enum stack_need { STACK_NOW_AND_THEN, STACK_IF_AFFORDABLE, STACK_ALWAYS };

struct site_charge {
    entry_ref charge; /* zero if there is no room */
    bool is_fresh;    /* its stack is this call's own */
};

struct thread_state;

/* The charge for this call. It may take a stack, so the caller must not hold the lock. */
struct site_charge site_totals_charge(struct thread_state *self, entry_ref mode_record,
                                      enum role role, struct caller caller, uint64_t now,
                                      enum stack_need need);

/* For a wait that took the lock within BRIEF_LIMIT_NS. False if it has to go to the record. */
bool site_totals_add_wait(struct thread_state *self, const struct wait *wait, uint64_t now,
                          int64_t free_ns, uint32_t sleeps);

/* Adds the waits to the lock's record. */
void site_totals_add_to_record(const struct site_totals *totals);
void site_totals_flush(struct site_totals *totals);
