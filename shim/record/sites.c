/* Both limits are leaky buckets, kept as the time at which the bucket will be empty. All times are
 * in ticks. */
#include "shim/record/sites.h"

/* A site's calls get stacks while they come at least a gap apart, but for bursts. */
enum { SHORTEST_GAP = 1 << 15, MAX_GAP_BITS = 10, BURST_CALLS = 64 };
enum { MAX_SKIP_BITS = 10, FAVOURS = 16 };

/* One part in SHARE of the time. A first unwinding, which is slow, pays no more than others may. */
enum { SHARE = 64, MOST_PAID = 1 << 13, BURST = 1 << 26, ADJUST_PERIOD = 1 << 22 };

static uint64_t later(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static struct site *site_add(struct sites *sites, uint32_t key)
{
    struct site *first = &sites->table[key >> (32 - SITE_BITS)];
    struct site *second = &sites->table[key >> (32 - SITE_BITS) ^ 1];
    struct site *site = first->due <= second->due ? first : second;
    *site = (struct site){.key = key};
    return site;
}

/* Widens the gap while the thread's bucket is filling, so that room is left for rare sites. */
static void adjust_gap(struct sites *sites, uint64_t now)
{
    uint64_t periods = (now - sites->adjusted_at) / ADJUST_PERIOD;
    if (!periods)
        return;
    sites->adjusted_at = now;
    if (sites->due > now + BURST / 4)
        sites->gap_bits += sites->gap_bits < MAX_GAP_BITS;
    else if (sites->due <= now)
        sites->gap_bits -= periods < sites->gap_bits ? (unsigned)periods : sites->gap_bits;
}

bool site_wants_stack(struct sites *sites, uint32_t key, uint64_t now)
{
    struct site *site = site_find(sites, key);
    site = site ? site : site_add(sites, key);
    adjust_gap(sites, now);
    uint64_t gap = (uint64_t)SHORTEST_GAP << sites->gap_bits, full = now + BURST_CALLS * gap;
    site->due = later(site->due + (gap << site->skip_bits), now);
    if (site->due > full && !site->favours) {
        site->due = full;
        site->skip_bits += site->skip_bits < MAX_SKIP_BITS;
        site->to_skip = (uint16_t)((1 << site->skip_bits) - 1);
        return false;
    }
    site->favours -= site->favours > 0;
    site->skip_bits = 0;
    return sites->due < now + BURST;
}

void sites_pay(struct sites *sites, uint64_t began, uint64_t ended)
{
    uint64_t spent = ended - began;
    sites->due = later(sites->due, began) + (spent < MOST_PAID ? spent : MOST_PAID) * SHARE;
}

void site_favour(struct sites *sites, uint32_t key)
{
    struct site *site = site_find(sites, key);
    if (site) {
        site->favours = FAVOURS;
        site->to_skip = 0;
    }
}
