#include "shim/record/store/charges.h"

#include "shim/record/hash.h"
#include "shim/record/lock_record.h"

#include <limits.h>
#include <string.h>

enum { BUCKET_BITS = 13 };

/* Hash chains, to which threads add at the head. Two threads that race may add duplicate entries,
 * which the reader sums. */
static struct {
    _Atomic entry_ref stacks[1 << BUCKET_BITS], charges[1 << BUCKET_BITS];
} buckets LARGE;

static _Atomic bool any_in_buckets, has_module[MAX_MODULES];

void charges_reset(void)
{
    if (swap(&any_in_buckets, false))
        memset(&buckets, 0, sizeof buckets);
    memset(has_module, 0, sizeof has_module);
}

void module_entry_need(place where)
{
    uint32_t number = module_in(where);
    if (!number || load_relaxed(&has_module[number]))
        return;
    struct module_name name = stacks_module_name(number);
    size_t length = strnlen(name.path, PATH_MAX);
    entry_ref ref = entry_add(ENTRY_MODULE, sizeof(struct module_entry) + length + 1, UINT64_MAX);
    if (!ref)
        return;
    struct module_entry *module = entry_at(ref);
    module->id_size = name.id_size <= sizeof module->id ? name.id_size : 0;
    memcpy(module->id, name.id, module->id_size);
    memcpy(module->path, name.path, length);
    module->number = (uint16_t)number;
    entry_changed(ref);
    store_relaxed(&has_module[number], true);
}

static void link_in(_Atomic entry_ref *bucket, entry_ref ref, entry_ref *next)
{
    store_relaxed(&any_in_buckets, true);
    entry_push(bucket, ref, next);
    entry_changed(ref);
}

entry_ref stack_entry_for(const struct stack *stack, uint64_t priority_ns)
{
    if (!stack->depth)
        return 0;
    size_t size = stack->depth * sizeof(place);
    uint64_t hash = 0;
    for (unsigned i = 0; i < stack->depth; i++)
        hash = hash * 31 + stack->frames[i];
    _Atomic entry_ref *bucket = &buckets.stacks[hash_mix(0, hash) >> (64 - BUCKET_BITS)];
    struct stack_entry *entry;
    for (entry_ref ref = load_acquire(bucket); ref; ref = entry->next) {
        entry = entry_at(ref);
        if (entry->depth == stack->depth && entry->cut == stack->cut &&
            memcmp(entry->frames, stack->frames, size) == 0)
            return ref;
    }

    entry_ref ref = entry_add(ENTRY_STACK, sizeof *entry + size, priority_ns);
    if (!ref)
        return 0;
    for (unsigned i = 0; i < stack->depth; i++)
        module_entry_need(stack->frames[i]);
    entry = entry_at(ref);
    memcpy(entry->frames, stack->frames, size);
    entry->cut = stack->cut;
    entry->depth = stack->depth;
    link_in(bucket, ref, &entry->next);
    return ref;
}

entry_ref charge_entry_for(entry_ref lock, entry_ref stack, enum role role, uint64_t priority_ns)
{
    uint64_t hash = hash_mix(0, (uint64_t)lock << 32 | (stack * ROLES + role));
    _Atomic entry_ref *bucket = &buckets.charges[hash >> (64 - BUCKET_BITS)];
    struct charge_entry *entry;
    for (entry_ref ref = load_acquire(bucket); ref; ref = entry->next) {
        entry = entry_at(ref);
        if (entry->lock == lock && entry->stack == stack && entry->role == role)
            return ref;
    }

    entry_ref ref = entry_add(ENTRY_CHARGE, sizeof *entry, priority_ns);
    if (!ref)
        return 0;
    entry = entry_at(ref);
    entry->lock = lock;
    entry->stack = stack;
    entry->role = role;
    link_in(bucket, ref, &entry->next);
    return ref;
}

entry_ref charge_for_stack(entry_ref lock, const struct stack *stack, enum role role)
{
    uint64_t priority_ns = priority_of(lock);
    return charge_entry_for(lock, stack_entry_for(stack, priority_ns), role, priority_ns);
}

entry_ref charge_stack(entry_ref charge)
{
    return charge ? ((const struct charge_entry *)entry_at(charge))->stack : 0;
}

void charge_add_weight(entry_ref charge, uint64_t weight)
{
    if (!charge || !weight)
        return;
    fetch_add(&((struct charge_entry *)entry_at(charge))->weight, weight);
    entry_changed(charge);
}

void charge_add(entry_ref charge, uint64_t count, uint64_t wait_ns, bool estimated)
{
    if (!charge)
        return;
    struct charge_entry *entry = entry_at(charge);
    if (estimated)
        store_relaxed(&entry->estimated, true);
    add_unless_zero(&entry->count, count);
    add_unless_zero(&entry->wait_ns, wait_ns);
    entry_changed(charge);
}
