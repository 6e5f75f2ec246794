/* C11's memory model, without load buffering, as in Lahav, Vafeiadis, Kang, Hur and Dreyer,
 * "Repairing Sequential Consistency in C/C++11". Memory itself holds the newest values. Every store
 * is also kept here, and a load may return any that its thread cannot know to be overwritten.
 *
 * What a thread knows is a vector clock, which a releasing store carries and an acquiring load
 * takes on. It has two parts. `before` is C11's happens-before, and decides what is a data race.
 * `view` decides which stores can be read, and is also passed from each fence to the next, since
 * fences are totally ordered. Read-modify-writes are in that order too: they count as a thread of
 * their own, SEQUENCED.
 *
 * Stores to one place are ordered as they are run, and a failed compare-and-swap reads the newest.
 * C11 requires neither. */
#include "tests/model/machine/weak.h"

#include "tests/model/machine/internal.h"

#include <string.h>

enum { SEQUENCED = MACHINE_WEAK_THREADS, LANES, WORD = 8 };
enum { MAX_STORES = 1 << 18, WORD_BITS = 12, MAX_CHOICES = 16 };

struct clock {
    uint32_t before[LANES], view[LANES];
};

/* One store to some bytes of an aligned word. Locks may store half a word and load the whole. */
struct store {
    struct store *older;
    uint64_t bytes, word; /* a mask, and the whole word afterwards */
    uint32_t seen[LANES]; /* when each thread first read or wrote it, or zero */
    bool known;           /* visible to every thread: an initial value or a plain write */
    struct clock released;
};

static struct store stores[MAX_STORES];
static unsigned store_count, run;

static struct word {
    uintptr_t address;
    unsigned run;
    struct store *newest;
} words[1 << WORD_BITS];

static struct {
    struct thread {
        struct clock now, read, fenced; /* what a fence would acquire, and what the last released */
    } threads[MACHINE_WEAK_THREADS];
    struct clock pools;
    uint32_t fences[LANES];
} model;

static void raise_lanes(uint32_t *to, const uint32_t *from)
{
    for (int lane = 0; lane < LANES; lane++)
        to[lane] = to[lane] > from[lane] ? to[lane] : from[lane];
}

static void join(struct clock *to, const struct clock *from)
{
    raise_lanes(to->before, from->before);
    raise_lanes(to->view, from->view);
}

static struct thread *tick(unsigned thread)
{
    struct thread *me = &model.threads[thread];
    me->now.view[thread] = ++me->now.before[thread];
    return me;
}

void weak_reset(void)
{
    if (!machine_config.weak_memory)
        return;
    memset(&model, 0, sizeof model);
    store_count = 0;
    run++;
}

void weak_spawn(unsigned thread)
{
    if (!machine_config.weak_memory)
        return;
    if (thread >= MACHINE_WEAK_THREADS)
        machine_die("too many threads for weak memory");
    for (unsigned other = 0; other < thread; other++)
        if (machine_threads[other].state == MACHINE_FINISHED)
            join(&model.threads[thread].now, &model.threads[other].now);
}

static struct store *add_store(struct word *word, uint64_t bytes, uint64_t value)
{
    if (store_count == MAX_STORES)
        machine_die("too many stores for weak memory");
    struct store *store = &stores[store_count++];
    *store = (struct store){word->newest, bytes, value, .known = false};
    return word->newest = store;
}

/* Plain writes are noticed here, by the bytes that they have changed. */
static struct word *word_at(const volatile void *address)
{
    uintptr_t start = (uintptr_t)address / WORD * WORD;
    size_t slot = start * 0x9e3779b97f4a7c15u >> (64 - WORD_BITS), probes = 0;
    for (; words[slot].run == run && words[slot].address != start; probes++) {
        if (probes == 1 << WORD_BITS)
            machine_die("too many words for weak memory");
        slot = (slot + 1) % (1 << WORD_BITS);
    }
    struct word *word = &words[slot];
    if (word->run != run)
        *word = (struct word){start, run, NULL};
    uint64_t value = *(const volatile uint64_t *)start, changed = word->newest ? 0 : UINT64_MAX;
    for (uint64_t byte = 0xff; word->newest && value != word->newest->word && byte; byte <<= 8)
        changed |= (value ^ word->newest->word) & byte ? byte : 0;
    if (changed)
        add_store(word, changed, value)->known = true;
    return word;
}

static unsigned shift_of(const volatile void *address)
{
    return (uintptr_t)address % WORD * 8;
}

static uint64_t bytes_of(const volatile void *address, size_t size)
{
    return UINT64_MAX >> (64 - 8 * size) << shift_of(address);
}

static bool is_known(const struct store *store, const struct clock *clock)
{
    bool known = store->known;
    for (int lane = 0; lane < LANES; lane++)
        known |= store->seen[lane] - 1 < clock->view[lane];
    return known;
}

/* Reads those bytes as they were after `store`, and adds what their writers released to `to`. */
static void read_from(struct store *store, uint64_t bytes, struct clock *to)
{
    for (; bytes; store = store->older) {
        if (!(store->bytes & bytes))
            continue;
        bytes &= ~store->bytes;
        if (!store->seen[machine_self])
            store->seen[machine_self] = model.threads[machine_self].now.view[machine_self];
        join(to, &store->released);
    }
}

uint64_t weak_load(const volatile void *address, size_t size, bool acquire, bool *stale)
{
    struct thread *me = tick(machine_self);
    uint64_t bytes = bytes_of(address, size);
    struct store *choices[MAX_CHOICES], *store = word_at(address)->newest;
    unsigned count = 0;
    for (bool last = false; !last && count < MAX_CHOICES; store = store->older) {
        if (store->bytes & bytes) {
            choices[count++] = store;
            last = is_known(store, &me->now);
        }
    }
    unsigned age = count > 1 ? machine_choose_age(count) : 0;
    read_from(choices[age], bytes, acquire ? &me->now : &me->read);
    *stale = age > 0;
    return (choices[age]->word & bytes) >> shift_of(address);
}

static struct store *write_to(struct word *word, const volatile void *address, size_t size,
                              uint64_t value)
{
    uint64_t bytes = bytes_of(address, size);
    struct store *store = add_store(
        word, bytes, (word->newest->word & ~bytes) | (value << shift_of(address) & bytes));
    store->seen[machine_self] = model.threads[machine_self].now.view[machine_self];
    return store;
}

void weak_store(const volatile void *address, size_t size, uint64_t value, bool release)
{
    if (!machine_config.weak_memory)
        return;
    const struct thread *me = tick(machine_self);
    write_to(word_at(address), address, size, value)->released = release ? me->now : me->fenced;
}

/* An update acquires first, so it releases all that the previous store did, as a release sequence
 * requires. */
void weak_update(const volatile void *address, size_t size, uint64_t value, bool succeeds)
{
    if (!machine_config.weak_memory)
        return;
    struct thread *me = tick(machine_self);
    struct word *word = word_at(address);
    read_from(word->newest, bytes_of(address, size), &me->now);
    if (!succeeds)
        return;
    struct store *store = write_to(word, address, size, value);
    store->released = me->now;
    store->seen[SEQUENCED] = ++model.fences[SEQUENCED];
}

void weak_fence(unsigned thread)
{
    if (!machine_config.weak_memory)
        return;
    struct thread *me = tick(thread);
    join(&me->now, &me->read);
    raise_lanes(me->now.view, model.fences);
    raise_lanes(model.fences, me->now.view);
    me->fenced = me->now;
}

void weak_use_pool(void)
{
    if (!machine_config.weak_memory)
        return;
    struct thread *me = tick(machine_self);
    join(&me->now, &model.pools);
    model.pools = me->now;
}

bool machine_use_data(struct machine_data *data, bool writes)
{
    if (!machine_config.weak_memory)
        return true;
    const uint32_t *before = tick(machine_self)->now.before;
    bool ordered = true;
    for (int thread = 0; thread < MACHINE_WEAK_THREADS; thread++)
        ordered &= (writes ? data->used : data->written)[thread] <= before[thread];
    data->used[machine_self] = before[machine_self];
    if (writes)
        data->written[machine_self] = before[machine_self];
    return ordered;
}
