#include "shim/record/shard.h"

#include "shim/record/ticks.h"

static void add(_Atomic uint64_t *total, uint64_t amount)
{
    if (amount)
        fetch_add(total, amount);
}

static void add_waits(const struct shard *shard, struct lock_entry *entry)
{
    uint64_t waits = 0;
    for (int i = 0; i < BRIEF_BUCKETS; i++) {
        add(&entry->histogram[i], shard->waits[i]);
        waits += shard->waits[i];
    }
    if (!waits)
        return;
    add(&entry->contended, waits);
    add(&entry->wait_ns, shard->wait_ns);
    raise_to(&entry->wait_max_ns, shard->wait_max_ns);
    add(&record_at(shard->whole)->unattributed_ns, shard->wait_ns);
}

void shard_add_to_record(const struct shard *shard)
{
    entry_ref part = shard->part;
    if (!part)
        return;
    struct lock_entry *entry = &record_at(part)->entry;
    add(&entry->acquired, shard->acquired);
    add(&entry->handovers, shard->handovers);
    add(&entry->numa_handovers, shard->numa_handovers);
    add(&entry->overlapped, shard->overlapped);
    add(&entry->failed_trylocks, shard->failed_trylocks);
    add(&entry->hold_ns, ticks_to_ns(shard->hold_ticks));
    raise_to(&entry->hold_max_ns, ticks_to_ns(shard->hold_max_ticks));
    add_waits(shard, entry);
    entry_changed(part);
}

void shard_flush(struct shard *shard)
{
    struct shard counted = *shard;
    *shard = (struct shard){counted.address,
                            counted.whole,
                            counted.part,
                            .waits_to_skip = counted.waits_to_skip,
                            .ticks_to_sample = counted.ticks_to_sample,
                            .unsampled_ns = counted.unsampled_ns};
    shard_add_to_record(&counted);
}
