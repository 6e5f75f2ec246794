/* Each unit has a "note", which holds flags and a link to an entry. Flags are set only where an
 * entry begins. A lock's list heads are the links of its own first units, and each member's link
 * leads to the next member. */
#include "shim/format/index.h"

enum { MAX_UNITS = MAX_BLOCKS * BLOCK_UNITS };
enum { LINK = (1 << 28) - 1, BEGINS = 1 << 28, REFERENCED = 1 << 29, REPORTED = 1 << 30 };

/* Bounds the time that colliding thread ids can take. */
enum { MAX_PROBES = 32 };

_Static_assert(sizeof(struct lock_entry) / UNIT >= LOCK_LISTS &&
                   sizeof(struct sleep_entry) / UNIT >= LOCK_LISTS,
               "a unit for each list");

static const void *at(const struct index *index, entry_ref ref)
{
    return index->entries + (size_t)ref * UNIT;
}

bool entry_is_sound(const struct entry *entry, uint32_t room)
{
    const struct process_entry *process = (const void *)entry;
    const struct module_entry *module = (const void *)entry;
    const struct stack_entry *stack = (const void *)entry;
    size_t size = (size_t)entry->units * UNIT;
    if (!entry->units || entry->units > room)
        return false;
    switch (entry->type) {
    case ENTRY_PROCESS:
        return size >= sizeof *process && process->node_count <= MAX_NUMA_NODES &&
               process->placement < PLACEMENTS;
    case ENTRY_MODULE:
        return module->number && module->number <= MAX_MODULES &&
               module->id_size <= sizeof module->id;
    case ENTRY_STACK:
        return stack->depth <= MAX_DEPTH && size >= sizeof *stack + stack->depth * sizeof(place);
    case ENTRY_LOCK:
        return size >= sizeof(struct lock_entry) &&
               ((const struct lock_entry *)entry)->type < LOCK_TYPES;
    case ENTRY_CHARGE:
        return ((const struct charge_entry *)entry)->role < ROLES;
    case ENTRY_THREAD:
        return size >= sizeof(struct thread_entry);
    case ENTRY_TIMELINE:
        return size >= sizeof(struct timeline_entry) &&
               ((const struct timeline_entry *)entry)->part < MAX_PARTS;
    case ENTRY_SLEEP:
        return size >= sizeof(struct sleep_entry) &&
               ((const struct sleep_entry *)entry)->kind < SLEEP_KINDS;
    case ENTRY_HOLDS:
        return size >= sizeof(struct holds_entry) &&
               ((const struct holds_entry *)entry)->count <= MAX_HOLDS;
    default:
        return entry->type == ENTRY_LONG_WAIT;
    }
}

_Static_assert(sizeof(struct module_entry) <= UNIT && sizeof(struct charge_entry) <= UNIT &&
                   sizeof(struct long_wait_entry) <= UNIT,
               "entry_is_sound does not check these sizes");

static void find_entries(const struct index *index)
{
    for (uint32_t ref = 0, next = 0; ref < index->units; ref++) {
        index->notes[ref] = 0;
        if (ref < next || ref % BLOCK_UNITS == 0)
            continue;
        const struct entry *entry = at(index, ref);
        uint32_t room = BLOCK_UNITS - ref % BLOCK_UNITS;
        room = room < index->units - ref ? room : index->units - ref;
        if (entry_is_sound(entry, room))
            index->notes[ref] = BEGINS;
        if (entry->units <= room)
            next = ref + entry->units;
    }
}

const void *index_entry(const struct index *index, entry_ref ref, enum entry_type type)
{
    if (ref >= index->units || !(index->notes[ref] & BEGINS))
        return NULL;
    const struct entry *entry = at(index, ref);
    return entry->type == type ? entry : NULL;
}

entry_ref index_after(const struct index *index, entry_ref ref, enum entry_type type)
{
    while (++ref < index->units)
        if (index_entry(index, ref, type))
            return ref;
    return 0;
}

entry_ref index_next(const struct index *index, entry_ref member)
{
    return index->notes[member] & LINK;
}

entry_ref index_first(const struct index *index, entry_ref lock, enum lock_list list)
{
    return index_next(index, lock + list);
}

static void set_link(const struct index *index, uint32_t unit, entry_ref to)
{
    index->notes[unit] = (index->notes[unit] & ~LINK) | to;
}

static void add_to_list(const struct index *index, entry_ref lock, enum lock_list list,
                        entry_ref member)
{
    if (!index_entry(index, lock, ENTRY_LOCK) && !index_entry(index, lock, ENTRY_SLEEP))
        return;
    set_link(index, member, index_first(index, lock, list));
    set_link(index, lock + list, member);
}

/* Follows the readers' reference to the main entry. The main entry's `reads` may still be zero, if
 * it was copied before the lock had readers. */
static void link_readers(const struct index *index, entry_ref ref)
{
    const struct lock_entry *lock = at(index, ref);
    const struct lock_entry *rwlock = index_entry(index, lock->lock_record, ENTRY_LOCK);
    if (rwlock && !rwlock->lock_record && rwlock->type == TYPE_RWLOCK &&
        (rwlock->reads == ref || !index_first(index, lock->lock_record, READERS)))
        set_link(index, lock->lock_record + READERS, ref);
}

static void make_lists(const struct index *index)
{
    for (entry_ref ref = index->units; ref--;) {
        const struct charge_entry *charge = index_entry(index, ref, ENTRY_CHARGE);
        const struct thread_entry *thread = index_entry(index, ref, ENTRY_THREAD);
        const struct timeline_entry *timeline = index_entry(index, ref, ENTRY_TIMELINE);
        if (timeline)
            add_to_list(index, timeline->lock, TIMELINE, ref);
        else if (charge)
            add_to_list(index, charge->lock, charge->role == ROLE_WAITER ? WAITERS : HOLDERS, ref);
        else if (thread)
            add_to_list(index, thread->lock, WAITING, ref);
        else if (index_entry(index, ref, ENTRY_LOCK))
            link_readers(index, ref);
    }
}

static bool was_contended(const struct index *index, entry_ref ref)
{
    const struct lock_entry *lock = at(index, ref);
    return lock->contended || lock->timeouts || lock->failed_trylocks || lock->overlapped ||
           index_first(index, ref, WAITING) ||
           (!lock->address && index_first(index, ref, TIMELINE));
}

static void choose_locks(const struct index *index)
{
    for (entry_ref ref = 0; (ref = index_after(index, ref, ENTRY_LOCK));) {
        const struct lock_entry *lock = at(index, ref);
        entry_ref readers = index_first(index, ref, READERS);
        if (lock->lock_record || lock->withheld ||
            !(was_contended(index, ref) || (readers && was_contended(index, readers))))
            continue;
        index->notes[ref] |= REPORTED;
        if (readers)
            index->notes[readers] |= REPORTED;
    }
}

entry_ref index_line_of(const struct index *index, entry_ref ref)
{
    const struct lock_entry *lock = index_entry(index, ref, ENTRY_LOCK);
    if (!lock || !(index->notes[ref] & REPORTED))
        return 0;
    return lock->lock_record ? lock->lock_record : ref;
}

static void forget_links(const struct index *index)
{
    for (uint32_t unit = 0; unit < index->units; unit++)
        set_link(index, unit, 0);
}

/* During find_referenced, the links serve as a hash table of thread entries, keyed by thread id. */
static uint32_t slot_for(const struct index *index, uint32_t tid, unsigned probe)
{
    uint32_t hash = tid * UINT32_C(0x9e3779b9);
    return (((uint64_t)hash * index->units >> 32) + probe) % index->units;
}

static void hash_thread(const struct index *index, entry_ref ref)
{
    const struct thread_entry *thread = at(index, ref);
    for (unsigned probe = 0; probe < MAX_PROBES; probe++) {
        uint32_t slot = slot_for(index, thread->tid, probe);
        if (!index_next(index, slot)) {
            set_link(index, slot, ref);
            return;
        }
    }
    index->notes[ref] |= REFERENCED; /* assume so, since an extra line is harmless */
}

static void reference_thread(const struct index *index, uint32_t tid)
{
    for (unsigned probe = 0; tid && probe < MAX_PROBES; probe++) {
        entry_ref ref = index_next(index, slot_for(index, tid, probe));
        if (!ref)
            return;
        if (((const struct thread_entry *)at(index, ref))->tid == tid)
            index->notes[ref] |= REFERENCED;
    }
}

static void reference_stack(const struct index *index, entry_ref stack)
{
    if (index_entry(index, stack, ENTRY_STACK))
        index->notes[stack] |= REFERENCED;
}

static void reference_from_wait(const struct index *index, entry_ref lock, entry_ref stack,
                                const struct holder *holder)
{
    if (!index_line_of(index, lock))
        return;
    reference_stack(index, stack);
    reference_stack(index, holder->stack);
    reference_thread(index, holder->tid);
}

struct holder index_holder_awaited_by(const struct index *index, const struct thread_entry *thread)
{
    const struct lock_entry *lock =
        index_entry(index, index_line_of(index, thread->lock), ENTRY_LOCK);
    return lock && lock->holder_seen ? holder_unpack(lock->holder) : thread->holder;
}

const struct holds_entry *index_holds_of(const struct index *index,
                                         const struct thread_entry *thread)
{
    const struct holds_entry *holds = index_entry(index, thread->holds, ENTRY_HOLDS);
    return holds && holds->since == thread->since && index_line_of(index, thread->lock) ? holds
                                                                                        : NULL;
}

static void reference_from_thread(const struct index *index, const struct thread_entry *thread)
{
    struct holder holder = index_holder_awaited_by(index, thread);
    const struct holds_entry *holds = index_holds_of(index, thread);
    reference_from_wait(index, thread->lock, thread->stack, &holder);
    for (uint32_t i = 0; holds && i < holds->count; i++)
        reference_stack(index, holds->holds[i].stack);
}

static void find_referenced(const struct index *index)
{
    for (entry_ref ref = 0; (ref = index_after(index, ref, ENTRY_THREAD));)
        hash_thread(index, ref);
    for (entry_ref ref = 0; ref < index->units; ref++) {
        const struct thread_entry *thread = index_entry(index, ref, ENTRY_THREAD);
        const struct long_wait_entry *wait = index_entry(index, ref, ENTRY_LONG_WAIT);
        if (thread)
            reference_from_thread(index, thread);
        else if (wait && wait->wait_ns)
            reference_from_wait(index, wait->lock, wait->stack, &wait->holder);
    }
}

bool index_is_referenced(const struct index *index, entry_ref ref)
{
    return index->notes[ref] & REFERENCED;
}

struct index index_build(const void *entries, size_t units, uint32_t *scratch)
{
    struct index index = {entries, units < MAX_UNITS ? units : MAX_UNITS, scratch};
    find_entries(&index);
    make_lists(&index);
    choose_locks(&index);
    /* find_referenced needs to know which locks are reported, but it overwrites the links. So the
     * lists are built a second time. */
    forget_links(&index);
    find_referenced(&index);
    forget_links(&index);
    make_lists(&index);
    return index;
}
