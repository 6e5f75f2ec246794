/* Each call site counts down to its own next sample, so that frequent sites do not hide rare ones.
 * A site's first calls are all samples, and then its interval doubles, up to a few thousand calls.
 * For a lock that has been contended, the interval shrinks again when calls are far apart, so that
 * a rarely called site always has a stack. */
#include "shim/record/samples.h"

#include "locks/platform/random.h"
#include "shim/record/thread_state.h"

enum { FIRST_CALLS = 32, LONGEST_INTERVAL = 4095, SAMPLE_GAP_US = 500 };

/* A thread takes one stack in STACK_GAP_NS on average. Samples may use half of a burst, which
 * leaves room for the stacks of waits. */
enum { STACK_GAP_NS = 100 * MICROSECOND, STACK_BURST_NS = 64 * STACK_GAP_NS };

/* Once the rate limit is reached, this many calls from unknown sites are skipped. A thread with
 * more sites than slots would otherwise read the clock in every call. */
enum { NEW_SITES_TO_SKIP = 64 };

static bool afford(struct samples *samples, uint64_t now, uint64_t burst_ns)
{
    if (samples->stacks_paid_at >= now + burst_ns)
        return false;
    samples->stacks_paid_at =
        (samples->stacks_paid_at > now ? samples->stacks_paid_at : now) + STACK_GAP_NS;
    return true;
}

bool samples_afford_stack(struct samples *samples, uint64_t now)
{
    return afford(samples, now, STACK_BURST_NS);
}

/* The new site takes an empty slot, or else whichever of its two slots was sampled longer ago. */
static struct site *add_site(struct samples *samples, struct caller caller, uint32_t now_us)
{
    uint32_t key = site_key(caller);
    struct site *first = &samples->sites[key >> (32 - SITE_BITS)];
    struct site *second = &samples->sites[key >> (32 - SITE_BITS) ^ 1];
    bool takes_first =
        !first->key || (second->key && now_us - first->sampled_at >= now_us - second->sampled_at);
    struct site *site = takes_first ? first : second;
    *site = (struct site){key, .sampled_at = now_us - SAMPLE_GAP_US,
                          .call_site = (uint16_t)caller.site, .first_calls = FIRST_CALLS};
    return site;
}

/* The interval is partly random, so that samples cannot fall into step with a loop over several
 * locks. */
static void restart_countdown(struct site *site, uint32_t elapsed_us, bool may_shrink)
{
    if (site->first_calls && site->first_calls--)
        return;
    uint32_t calls = site->interval + 1u, next = 2 * calls;
    if (may_shrink && elapsed_us > SAMPLE_GAP_US / 2)
        next = calls * SAMPLE_GAP_US / elapsed_us;
    next = next > LONGEST_INTERVAL ? LONGEST_INTERVAL : next ? next - 1 : 0;
    site->interval = (uint16_t)(next - random_bits() % (next / 4 + 1));
    site->countdown = (int16_t)site->interval;
}

/* If no slot is free, they are reused in rotation. A hold that another thread ended never frees its
 * slot. */
static struct sample *take_slot(struct samples *samples, struct caller caller, bool with_stack)
{
    struct sample *sample = samples_find(samples, 0);
    sample = sample ? sample : &samples->slots[samples->next_to_reuse++ % SAMPLES];
    uint32_t changes = load_relaxed(&samples->changes) | 1;
    store_relaxed(&samples->changes, changes);
    atomic_thread_fence(memory_order_release); /* pairs with the fence in samples_peek */
    sample->hold = 0;
    sample->key = site_key(caller);
    sample->has_stack = with_stack;
    if (with_stack)
        stack_capture(&sample->stack, caller, &samples->readable);
    store_release(&samples->changes, changes + 1);
    return sample;
}

static struct sample *sample_call(struct samples *samples, struct recorded_lock lock,
                                  struct caller caller)
{
    struct site *site = site_find(samples, site_key(caller));
    if (!site && samples->new_sites_to_skip && samples->new_sites_to_skip--)
        return NULL;
    uint64_t now = clock_ns();
    uint32_t now_us = (uint32_t)(now / MICROSECOND);
    bool affordable = afford(samples, now, STACK_BURST_NS / 2);
    bool skips = !site && !affordable;
    samples->new_sites_to_skip += skips ? NEW_SITES_TO_SKIP : 0;
    site = site ? site : add_site(samples, caller, now_us);
    site->first_calls = affordable ? site->first_calls : 0;
    uint32_t calls = skips ? NEW_SITES_TO_SKIP : site->interval + 1u,
             elapsed_us = now_us - site->sampled_at;
    site->sampled_at = now_us;
    restart_countdown(site, elapsed_us, affordable && tag_record(lock));
    struct sample *sample = take_slot(samples, caller, affordable);
    sample->calls = calls;
    sample->calls_ns = (uint64_t)elapsed_us * MICROSECOND;
    return sample;
}

struct sample *record_attempt(struct recorded_lock lock, struct caller caller)
{
    struct thread_state *self = thread_enter();
    if (!self)
        return NULL;
    bool skips = samples_skip(&self->samples, caller) || !caller.stack;
    struct sample *sample = skips ? NULL : sample_call(&self->samples, lock, caller);
    thread_leave(self);
    return sample;
}

void samples_favor(struct samples *samples, uintptr_t call_site)
{
    for (struct site *site = samples->sites; site < samples->sites + (1 << SITE_BITS); site++)
        if (site->call_site == (uint16_t)call_site)
            site->interval -= site->countdown, site->countdown = 0;
}

struct sample *samples_find(struct samples *samples, uintptr_t hold)
{
    for (struct sample *sample = samples->slots; sample < samples->slots + SAMPLES; sample++)
        if (__atomic_load_n(&sample->hold, __ATOMIC_RELAXED) == hold)
            return sample;
    return NULL;
}

bool samples_peek(const struct samples *samples, uintptr_t hold, struct stack *stack)
{
    uint32_t changes = load_acquire(&samples->changes);
    const struct sample *sample = samples_find((struct samples *)samples, hold);
    bool found = sample && sample->has_stack;
    if (found)
        *stack = sample->stack;
    atomic_thread_fence(memory_order_acquire);
    return found && changes % 2 == 0 && changes == load_relaxed(&samples->changes);
}
