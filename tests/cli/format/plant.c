#include "tests/cli/format/plant.h"

#include <string.h>

void *plant_entry(struct plant *plant, enum entry_type type, size_t size)
{
    uint32_t units = (size + UNIT - 1) / UNIT;
    if (plant->used % BLOCK_UNITS + units >= BLOCK_UNITS)
        plant->used += BLOCK_UNITS - plant->used % BLOCK_UNITS + 1;
    struct entry *entry = (struct entry *)(plant->bytes + plant->used * UNIT);
    entry->type = type;
    entry->units = units;
    plant->used += units;
    return entry;
}

entry_ref plant_ref(const struct plant *plant, const void *entry)
{
    return entry ? ((const char *)entry - plant->bytes) / UNIT : 0;
}

struct process_entry *plant_process(struct plant *plant, uint32_t pid, uint64_t run)
{
    memset(plant, 0, sizeof *plant);
    plant->used = PROCESS_REF;
    for (uint32_t i = 0; i < PLANT_BLOCKS; i++)
        *(struct block_label *)(plant->bytes + i * BLOCK) = (struct block_label){run, pid, i};
    struct process_entry *process = plant_entry(plant, ENTRY_PROCESS, sizeof *process);
    process->pid = pid;
    process->run = run;
    process->started = PLANT_STARTED;
    process->seen = PLANT_SEEN;
    strcpy(process->program, "shop");
    strcpy(process->lock, "mcs");
    struct module_entry *module = plant_entry(plant, ENTRY_MODULE, UNIT);
    module->number = 1;
    strcpy(module->path, "/shop");
    return process;
}

entry_ref plant_stack(struct plant *plant, uint64_t offset, unsigned depth)
{
    struct stack_entry *stack =
        plant_entry(plant, ENTRY_STACK, sizeof *stack + depth * sizeof(place));
    for (; stack->depth < depth; stack->depth++)
        stack->frames[stack->depth] = (place)1 << PLACE_SHIFT | (offset + stack->depth);
    return plant_ref(plant, stack);
}

struct lock_entry *plant_lock(struct plant *plant, uint64_t address, uint64_t waits)
{
    struct lock_entry *lock = plant_entry(plant, ENTRY_LOCK, sizeof *lock);
    lock->address = address;
    lock->contended = lock->histogram[0] = waits;
    lock->wait_ns = 100 * waits;
    lock->wait_max_ns = waits ? 100 : 0;
    return lock;
}

struct lock_entry *plant_readers(struct plant *plant, struct lock_entry *rwlock, uint64_t waits)
{
    struct lock_entry *readers = plant_lock(plant, rwlock->address, waits);
    rwlock->type = readers->type = TYPE_RWLOCK;
    rwlock->reads = plant_ref(plant, readers);
    readers->lock_record = plant_ref(plant, rwlock);
    return readers;
}

struct charge_entry *plant_charge(struct plant *plant, const struct lock_entry *lock,
                                  enum role role, entry_ref stack, uint64_t count)
{
    struct charge_entry *charge = plant_entry(plant, ENTRY_CHARGE, sizeof *charge);
    charge->lock = plant_ref(plant, lock);
    charge->stack = stack;
    charge->role = role;
    charge->count = count;
    charge->wait_ns = 100 * count;
    return charge;
}

struct thread_entry *plant_thread(struct plant *plant, uint32_t tid, const struct lock_entry *lock)
{
    struct thread_entry *thread = plant_entry(plant, ENTRY_THREAD, sizeof *thread);
    thread->tid = tid;
    strcpy(thread->name, "clerk");
    thread->lock = plant_ref(plant, lock);
    thread->since = 3000;
    return thread;
}

struct long_wait_entry *plant_long_wait(struct plant *plant, const struct lock_entry *lock)
{
    struct long_wait_entry *wait = plant_entry(plant, ENTRY_LONG_WAIT, sizeof *wait);
    wait->lock = plant_ref(plant, lock);
    wait->tid = 8;
    wait->began = 2000;
    wait->wait_ns = LONG_WAIT_NS;
    return wait;
}

struct thread_entry *plant_everything(struct plant *plant)
{
    entry_ref waiter = plant_stack(plant, 16, 2), holder = plant_stack(plant, 32, 9);
    struct lock_entry *lock = plant_lock(plant, 64, 3), *readers = plant_readers(plant, lock, 2);
    lock->where = (place)1 << PLACE_SHIFT | 64;
    plant_charge(plant, lock, ROLE_WAITER, waiter, 2);
    plant_charge(plant, readers, ROLE_LOCKER, holder, 1);
    plant_thread(plant, 7, NULL);
    struct thread_entry *thread = plant_thread(plant, 8, lock);
    struct long_wait_entry *wait = plant_long_wait(plant, readers);
    thread->stack = wait->stack = waiter;
    thread->holder = wait->holder = (struct holder){7, holder, ROLE_LOCKER, false};
    return thread;
}
