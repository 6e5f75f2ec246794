/* A cached copy is valid if it is no older than the last write. Times are kept for each byte, since
 * a lock may store half a word and load the whole. */
#include "bench/simulated/rmr/caches.h"

#include "bench/simulated/rmr/allocate.h"

enum { WORD = 8, FIRST_CAPACITY = 256, MEMORY = MACHINE_MAX_THREADS };

/* When a process last touched each byte of a word or, for MEMORY, when each was last written. */
struct times {
    uint64_t key; /* zero in an empty slot */
    uint32_t of_byte[WORD];
};

static struct times *slots;
static size_t capacity, used;
static uint32_t now;

void caches_forget(void)
{
    free(slots);
    capacity = FIRST_CAPACITY;
    slots = allocate_zeroed(capacity, sizeof *slots);
    used = now = 0;
}

static uint64_t key_for(const volatile void *address, unsigned owner)
{
    return (uintptr_t)address / WORD * (MEMORY + 1) + owner;
}

/* The key's slot, or the empty one where it belongs, whose times are zero. */
static struct times *find(uint64_t key)
{
    size_t at = key * 0x9e3779b97f4a7c15u >> 32;
    while (slots[at & (capacity - 1)].key && slots[at & (capacity - 1)].key != key)
        at++;
    return &slots[at & (capacity - 1)];
}

static void grow(void)
{
    struct times *old = slots;
    size_t old_capacity = capacity;
    capacity *= 2;
    slots = allocate_zeroed(capacity, sizeof *slots);
    for (size_t i = 0; i < old_capacity; i++)
        if (old[i].key)
            *find(old[i].key) = old[i];
    free(old);
}

static void touch(const struct machine_event *access, unsigned owner)
{
    if (2 * used >= capacity)
        grow();
    uint64_t key = key_for(access->address, owner);
    struct times *times = find(key);
    used += !times->key;
    times->key = key;
    for (size_t i = 0; i < access->size; i++)
        times->of_byte[(uintptr_t)access->address % WORD + i] = now;
}

static bool has_copy(const struct machine_event *access)
{
    const struct times *copied = find(key_for(access->address, access->thread));
    const struct times *written = find(key_for(access->address, MEMORY));
    for (size_t i = 0; i < access->size; i++) {
        size_t byte = (uintptr_t)access->address % WORD + i;
        if (!copied->of_byte[byte] || copied->of_byte[byte] < written->of_byte[byte])
            return false;
    }
    return true;
}

bool caches_access(const struct machine_event *access)
{
    if (access->kind == MACHINE_LOAD && has_copy(access))
        return false;
    now++;
    touch(access, access->thread);
    if (access->kind == MACHINE_STORE || access->kind == MACHINE_UPDATE)
        touch(access, MEMORY);
    return true;
}
