/* A per-thread cache, keyed by lock and call site. It keeps the last stack taken at the site, and
 * later calls are charged to that stack as an estimate. It also sums brief waits, since updating
 * the lock's shared record would take longer than such a wait. */
#pragma once

#include "shim/record/events.h"

enum { SITE_TOTALS_BITS = 5, BRIEF_BUCKETS = 8, BRIEF_LIMIT_NS = 128 << BRIEF_BUCKETS };

struct site_totals {
    entry_ref record, mode_record, charge;
    uint32_t key;
    uint64_t stack_taken_at;
    uint32_t slice; /* the timeline slice in which all the waits below ended */
    uint32_t wait_ns, wait_max_ns;
    int64_t free_ns;
    uint16_t waits, sleeps, histogram[BRIEF_BUCKETS];
};

enum stack_need { STACK_NOW_AND_THEN, STACK_IF_AFFORDABLE, STACK_ALWAYS };

struct site_charge {
    entry_ref charge; /* zero if there is no room */
    bool is_fresh;    /* the stack was taken in this call, and not reused */
};

struct thread_state;

/* Returns the charge entry for this call. It may take a stack, so call it without the lock held. */
struct site_charge site_totals_charge(struct thread_state *self, entry_ref mode_record,
                                      enum role role, struct caller caller, uint64_t now,
                                      enum stack_need need);

/* Adds a wait that acquired the lock within BRIEF_LIMIT_NS. Returns false if the site is no longer
 * cached, and the caller must then add the wait to the lock's record. */
bool site_totals_add_wait(struct thread_state *self, const struct wait *wait, uint64_t now,
                          int64_t free_ns, uint32_t sleeps);

/* Both add the waits to the lock's record. site_totals_flush also zeroes them here. */
void site_totals_add_to_record(const struct site_totals *totals);
void site_totals_flush(struct site_totals *totals);
