#include "shim/cli/model/counters.h"

#include <string.h>

#define FIELD(name) #name, offsetof(struct counters, name)

const struct counter_field counter_fields[] = {
    {FIELD(acquired), OF_READS},
    {FIELD(contended), OF_READS | OF_WAITS},
    {FIELD(timeouts), OF_READS | OF_WAITS},
    {FIELD(failed_trylocks), OF_READS},
    {FIELD(wait_ns), OF_READS | OF_WAITS},
    {FIELD(wait_max_ns), OF_READS | OF_WAITS | IS_MAXIMUM},
    {FIELD(waiting), OF_WAITS},
    {FIELD(waiting_ns), OF_WAITS},
    {FIELD(hold_ns), OF_READS},
    {FIELD(hold_max_ns), OF_READS | IS_MAXIMUM},
    {FIELD(sleeps), 0},
    {FIELD(handovers), 0},
    {FIELD(numa_handovers), 0},
    {FIELD(free_wait_ns), OF_WAITS | LAST_IN_CSV},
    {0},
};

const char *const estimable_fields[] = {
    "acquired",       "contended",    "timeouts", "failed_trylocks", "wait_ns", "wait_max_ns",
    "waiting",        "waiting_ns",   "hold_ns",  "hold_max_ns",     "sleeps",  "handovers",
    "numa_handovers", "histogram",    "waiters",  "holders",         "reads",   "overlapped",
    "wait_p99_ns",    "free_wait_ns", NULL,
};

static unsigned estimate_bit(const char *name)
{
    for (size_t i = 0; estimable_fields[i]; i++)
        if (strcmp(estimable_fields[i], name) == 0)
            return 1U << i;
    return 0;
}

void counters_mark_estimate(struct counters *counters, const char *name)
{
    counters->estimates |= estimate_bit(name);
}

void counters_mark_exact(struct counters *counters, const char *name)
{
    counters->estimates &= ~estimate_bit(name);
}

static uint64_t waits_in_histogram(const struct counters *counters)
{
    uint64_t waits = 0;
    for (size_t i = 0; i < WAIT_BUCKETS; i++)
        waits = saturating_add(waits, counters->histogram[i]);
    return waits;
}

bool counters_is_estimate(const struct counters *counters, const char *name)
{
    if (strcmp(name, "wait_p99_ns") == 0)
        return waits_in_histogram(counters) >= 100 ||
               counters->estimates & (estimate_bit("wait_max_ns") | estimate_bit("histogram"));
    return counters->estimates && counters->estimates & estimate_bit(name);
}

uint64_t saturating_add(uint64_t a, uint64_t b)
{
    uint64_t sum;
    return __builtin_add_overflow(a, b, &sum) || sum > INT64_MAX ? INT64_MAX : sum;
}

uint64_t counter_get(const struct counters *counters, const struct counter_field *field)
{
    return *(const uint64_t *)((const char *)counters + field->offset);
}

void counter_set(struct counters *counters, const struct counter_field *field, uint64_t value)
{
    *(uint64_t *)((char *)counters + field->offset) = value;
}

bool counter_is_known(const struct counters *counters, const struct counter_field *field)
{
    if (field->offset == offsetof(struct counters, free_wait_ns))
        return counters->free_wait_known;
    if (counters->waits_only)
        return field->traits & OF_WAITS;
    return counters->sleeps_known || field->offset != offsetof(struct counters, sleeps);
}

void counters_add(struct counters *total, const struct counters *part)
{
    for (const struct counter_field *field = counter_fields; field->name; field++) {
        uint64_t a = counter_get(total, field), b = counter_get(part, field);
        counter_set(total, field, field->traits & IS_MAXIMUM ? larger(a, b) : saturating_add(a, b));
    }
    for (size_t i = 0; i < WAIT_BUCKETS; i++)
        total->histogram[i] = saturating_add(total->histogram[i], part->histogram[i]);
    total->overlapped = saturating_add(total->overlapped, part->overlapped);
    total->waiting_max_ns = larger(total->waiting_max_ns, part->waiting_max_ns);
    total->free_wait_known |= part->free_wait_known;
    total->estimates |= part->estimates;
    total->waits_only |= part->waits_only;
    total->sleeps_known |= part->sleeps_known;
}

uint64_t counters_total_wait(const struct counters *counters)
{
    return saturating_add(counters->wait_ns, counters->waiting_ns);
}

uint64_t counters_longest_wait(const struct counters *counters)
{
    return larger(counters->wait_max_ns, counters->waiting_max_ns);
}

bool counters_longest_is_estimate(const struct counters *counters)
{
    return counters->wait_max_ns >= counters->waiting_max_ns &&
           counters_is_estimate(counters, "wait_max_ns");
}

uint64_t counters_mean_wait(const struct counters *counters)
{
    uint64_t waits = saturating_add(counters->contended, counters->timeouts);
    return waits ? counters->wait_ns / waits : 0;
}

uint64_t counters_wait_p99(const struct counters *counters)
{
    uint64_t waits = waits_in_histogram(counters), above = waits / 100;
    if (above == 0)
        return waits ? counters->wait_max_ns : 0;
    size_t bucket = WAIT_BUCKETS - 1;
    for (; counters->histogram[bucket] <= above; bucket--)
        above -= counters->histogram[bucket];

    /* Interpolate, assuming that the waits are spread evenly over the bucket. */
    uint64_t low = bucket_start_ns(bucket), high = larger(low, counters->wait_max_ns);
    if (bucket + 1 < WAIT_BUCKETS)
        high = smaller(high, bucket_start_ns(bucket + 1));
    double share_above = (double)above / (double)counters->histogram[bucket];
    return high - (uint64_t)((double)(high - low) * share_above);
}

size_t bucket_for(uint64_t wait_ns)
{
    size_t bucket = 0;
    while (bucket + 1 < WAIT_BUCKETS && bucket_start_ns(bucket + 1) <= wait_ns)
        bucket++;
    return bucket;
}

size_t counters_buckets_used(const struct counters *counters)
{
    size_t used = WAIT_BUCKETS;
    while (used > 0 && counters->histogram[used - 1] == 0)
        used--;
    return used;
}

uint64_t bucket_start_ns(size_t bucket)
{
    return bucket ? UINT64_C(128) << bucket : 0;
}
