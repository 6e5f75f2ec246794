#include "shim/report/recorder.h"

#include "locks/platform/epoch.h"
#include "locks/platform/kernel.h"
#include "locks/platform/serial.h"
#include "shim/report/file.h"
#include "shim/report/live.h"
#include "shim/report/modules.h"
#include "shim/report/process.h"

#include <errno.h>
#include <string.h>

enum { INDEX_SIZE = 2 * MAX_BLAMES, MAX_PROBES = 64 };

/* Hash tables into the records, which a reader does not need. */
struct indexes {
    _Atomic uint32_t stacks[INDEX_SIZE], blames[INDEX_SIZE];
};

struct records *_Atomic records;
static struct indexes *indexes;
static struct process_record process;
static _Atomic uint32_t joined; /* the epoch, plus one, that all the above belong to */
static _Atomic bool refused;
static struct serial setup LARGE;
static _Atomic bool lane_sets_taken[MAX_LANE_SETS];

void recorder_start(const struct options *options)
{
    process_start(&process, options);
    setup.restartable = true;
    store_release(&joined, epoch() + 1);
}

static void join(void *unused)
{
    (void)unused;
    if (load_relaxed(&joined) == epoch() + 1)
        return;
    /* The parent's records are not mapped here. */
    store_relaxed(&records, NULL);
    if (indexes)
        KERNEL(munmap, indexes, sizeof *indexes);
    indexes = NULL;
    memset(lane_sets_taken, 0, sizeof lane_sets_taken);
    store_relaxed(&refused, false);
    process_restart(&process);
    store_release(&joined, epoch() + 1);
}

struct process_record *recorder_join(void)
{
    if (load_acquire(&joined) != epoch() + 1)
        serial_run(&setup, join, NULL);
    return &process;
}

static void make(void *unused)
{
    (void)unused;
    if (load_relaxed(&records) || load_relaxed(&refused))
        return;
    indexes = kernel_map(sizeof *indexes);
    struct records *made = indexes ? live_create(&process) : NULL;
    if (!made) {
        file_complain(&process, "cannot record contention for ", ENOMEM);
        store_relaxed(&refused, true);
        return;
    }
    memcpy(made->magic, LIVE_MAGIC, sizeof made->magic);
    made->version = LIVE_VERSION;
    process_update(&process);
    memcpy(&made->process, &process, sizeof process);
    made->rows_used = made->blames_used = made->frames_used = made->threads_used = 1;
    live_publish();
    store_release(&records, made);
}

struct records *recorder_open(void)
{
    if (!load_acquire(&records) && !load_relaxed(&refused))
        serial_run(&setup, make, NULL);
    return load_acquire(&records);
}

/* Three quarters of a table are open to all. Each further 64th asks for 2.8 times the wait, from
 * 1 us to 8 s, so however many mutexes wait a little, room is left for one that waits a lot. */
static uint32_t allot(_Atomic uint32_t *used, uint32_t capacity, uint32_t count, uint64_t waited_ns)
{
    for (uint32_t start = load_relaxed(used); start + count <= capacity;) {
        int tier = (int)(start / (capacity / 64)) - 48;
        if (tier >= 0 && waited_ns >> (tier * 3 / 2) < MICROSECOND)
            break;
        if (cas_update(used, &start, start + count))
            return start;
    }
    if (!load_relaxed(&records->folded))
        store_relaxed(&records->folded, true);
    return 0;
}

static void note_module(place where)
{
    if (where && !load_acquire(&records->modules[module_in(where)].present))
        module_describe(module_in(where), &records->modules[module_in(where)]);
}

uint32_t recorder_add_row(const void *mutex, uint64_t waited_ns)
{
    uint32_t index = allot(&records->rows_used, MAX_ROWS, 1, waited_ns);
    if (index) {
        struct row *row = &records->rows[index];
        row->address = (uintptr_t)mutex;
        place where = module_place(&(struct module_view){0}, row->address);
        note_module(where);
        row->where = where;
    }
    return index;
}

struct thread_record *recorder_add_thread(uint64_t waited_ns)
{
    return &records->threads[allot(&records->threads_used, MAX_THREADS, 1, waited_ns)];
}

struct lane *recorder_claim_lanes(void)
{
    for (uint32_t set = 0; set < MAX_LANE_SETS; set++) {
        if (load_relaxed(&lane_sets_taken[set]) || swap(&lane_sets_taken[set], true))
            continue;
        for (uint32_t used = 0;
             used <= set && !cas_update(&records->lane_sets_used, &used, set + 1);)
            continue;
        return records->lanes[set];
    }
    return NULL;
}

void recorder_release_lanes(const struct lane *lanes)
{
    store_release(&lane_sets_taken[(lanes - records->lanes[0]) / LANES], false);
}

/* In both searches below, a thread that loses the race for a slot wastes the entry that it made. */

static uint32_t find_stack(const place *frames, unsigned depth, uint64_t waited_ns)
{
    uint64_t hash = depth;
    for (unsigned i = 0; i < depth; i++)
        hash = mix(hash, frames[i]);
    for (unsigned probe = 0; probe < MAX_PROBES; probe++) {
        _Atomic uint32_t *slot = &indexes->stacks[(hash + probe) % INDEX_SIZE];
        uint32_t at = load_acquire(slot);
        if (!at) {
            uint32_t made = allot(&records->frames_used, MAX_FRAMES, depth + 1, waited_ns);
            if (!made)
                break;
            records->frames[made] = depth;
            for (unsigned i = 0; i < depth; i++)
                note_module(records->frames[made + 1 + i] = frames[i]);
            if (cas_update(slot, &at, made))
                return made;
        }
        if (records->frames[at] == depth &&
            memcmp(&records->frames[at + 1], frames, depth * sizeof *frames) == 0)
            return at;
    }
    return 0;
}

static void link_blame(_Atomic uint32_t *list, uint32_t index)
{
    uint32_t first = load_relaxed(list);
    do
        store_relaxed(&records->blames[index].next, first);
    while (!cas_update(list, &first, index));
}

struct charge *recorder_charge(struct row *row, enum role role, const place *frames, unsigned depth)
{
    uint64_t waited_ns = load_relaxed(&row->wait_ns);
    uint32_t stack = depth ? find_stack(frames, depth, waited_ns) : 0;
    uint32_t row_index = (uint32_t)(row - records->rows);
    uint64_t hash = mix(mix(role, row_index), stack);
    for (unsigned probe = 0; stack && probe < MAX_PROBES; probe++) {
        _Atomic uint32_t *slot = &indexes->blames[(hash + probe) % INDEX_SIZE];
        uint32_t at = load_acquire(slot);
        if (!at) {
            uint32_t made = allot(&records->blames_used, MAX_BLAMES, 1, waited_ns);
            if (!made)
                break;
            records->blames[made] =
                (struct blame_record){.row = row_index, .role = role, .stack = stack};
            if (cas_update(slot, &at, made))
                link_blame(&row->blames[role], at = made);
        }
        struct blame_record *blame = &records->blames[at];
        if (blame->row == row_index && blame->role == role && blame->stack == stack)
            return &blame->charge;
    }
    return &row->stackless[role];
}
