#include "shim/record/site_totals.h"

#include "shim/record/store/charges.h"
#include "shim/record/store/timeline.h"
#include "shim/record/thread_state.h"

#include <string.h>

enum { STACK_LIFE_NS = MILLISECOND, MOST_WAITS = 1 << 14 };

void site_totals_add_to_record(const struct site_totals *totals)
{
    if (!totals->waits)
        return;
    struct lock_entry *entry = &record_at(totals->mode_record)->entry;
    for (int i = 0; i < BRIEF_BUCKETS; i++)
        add_unless_zero(&entry->histogram[i], totals->histogram[i]);
    fetch_add(&entry->contended, totals->waits);
    fetch_add(&entry->wait_ns, totals->wait_ns);
    add_unless_zero(&entry->free_wait_ns, (uint64_t)totals->free_ns);
    add_unless_zero(&entry->sleeps, totals->sleeps);
    raise_to(&entry->wait_max_ns, totals->wait_max_ns);
    entry_changed(totals->mode_record);
    charge_add(totals->charge, 0, totals->wait_ns, true);
    timeline_add_to_slice(totals->record, totals->slice, totals->wait_ns, totals->waits);
}

void site_totals_flush(struct site_totals *totals)
{
    struct site_totals counted = *totals;
    memset(&totals->slice, 0, sizeof *totals - offsetof(struct site_totals, slice));
    site_totals_add_to_record(&counted);
}

static struct site_totals *slot_for(struct thread_state *self, entry_ref mode_record, uint32_t key)
{
    return &self->site_totals[(key + mode_record) * 0x9e3779b1u >> (32 - SITE_TOTALS_BITS)];
}

struct site_charge site_totals_charge(struct thread_state *self, entry_ref mode_record,
                                      enum role role, struct caller caller, uint64_t now,
                                      enum stack_need need)
{
    /* The key includes the role, because a condition wait both unlocks and waits from one site. */
    uint32_t key = site_key(caller) + role;
    struct site_totals *totals = slot_for(self, mode_record, key);
    bool is_known = totals->key == key && totals->mode_record == mode_record;
    if (is_known && need == STACK_NOW_AND_THEN && now - totals->stack_taken_at < STACK_LIFE_NS)
        return (struct site_charge){totals->charge, false};

    struct stack stack;
    bool is_fresh =
        !caller.stack || samples_afford_stack(&self->samples, now) || need == STACK_ALWAYS;
    if (is_known && !is_fresh)
        return (struct site_charge){totals->charge, false};
    if (is_fresh && caller.stack)
        stack_capture(&stack, caller, &self->samples.readable);
    else
        stack_of_call_site(&stack, caller.site);
    site_totals_flush(totals);
    *totals = (struct site_totals){.mode_record = mode_record,
                                   .charge = charge_for_stack(mode_record, &stack, role),
                                   .key = key,
                                   .stack_taken_at = is_fresh ? now : 0};
    return (struct site_charge){totals->charge, is_fresh};
}

bool site_totals_add_wait(struct thread_state *self, const struct wait *wait, uint64_t now,
                          int64_t free_ns, uint32_t sleeps)
{
    uint32_t ns = (uint32_t)(now - wait->began), slice = timeline_slice_at(now);
    struct site_totals *totals =
        slot_for(self, wait->mode_record, site_key(wait->caller) + ROLE_WAITER);
    if (totals->mode_record != wait->mode_record || totals->charge != wait->charge)
        return false;
    if (totals->waits && (totals->slice != slice || totals->waits == MOST_WAITS))
        site_totals_flush(totals);
    totals->record = wait->record;
    totals->slice = slice;
    totals->waits++;
    totals->sleeps += sleeps;
    totals->histogram[bucket_of(ns)]++;
    totals->wait_ns += ns;
    totals->free_ns += free_ns;
    totals->wait_max_ns = ns > totals->wait_max_ns ? ns : totals->wait_max_ns;
    return true;
}
