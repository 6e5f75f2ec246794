#include "shim/record/store/publish.h"

#include "locks/platform/clock.h"
#include "locks/platform/kernel.h"
#include "shim/record/store/entries.h"
#include "shim/record/store/live_file.h"
#include "shim/record/store/paths.h"
#include "shim/record/store/report_file.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>

/* This much disk space is reserved past the last entry, so that publishing can continue for a while
 * after the disk fills. */
enum { AHEAD = 8 * 1024 };
enum { RECENT_PAGES = 8, PAGE = 4096, COPY_TRIES = 4, STOP_TRIES = 2000 };

static void (*refresh_process)(void);
static struct live_file own, spare;
static _Atomic bool publishing, wanted, given_up;
static _Atomic uint32_t copy_steps; /* odd during a copy */

/* Only the thread that is `publishing` uses this. */
static struct {
    struct live_file *file; /* NULL until the first copy */
    int failure;
    uint32_t reserved_units;
    uintptr_t recent_pages[RECENT_PAGES]; /* reserved in this copy */
    struct live_block blocks[MAX_BLOCKS];
} live;

void publish_start(void (*refresh)(void))
{
    refresh_process = refresh;
    int error = report_file_is_regular() ? live_file_open_spare(&spare) : 0;
    if (error == EACCES || error == EEXIST) {
        paths_use_own_spare();
        live_file_open_spare(&spare);
    }
}

void publish_reset(void)
{
    memset(&live, 0, sizeof live);
    own.header = NULL;
    store_relaxed(&publishing, false);
    store_relaxed(&given_up, false);
    store_relaxed(&copy_steps, 0);
}

/* Whether the spare file is of use to a process whose own file has failed with `error`. */
static bool spare_can_help(int error)
{
    return spare.header && error != CAUSE_LOW_DISK && !live_file_is_removed(&spare);
}

static void choose_file(void)
{
    int error = paths_why_unusable();
    error = error ? error : live_file_create(&own);
    live.file = !error ? &own : spare_can_help(error) ? &spare : NULL;
    live.failure = live.file ? 0 : error;
}

static bool reserve(char *start, size_t size)
{
    for (uintptr_t page = (uintptr_t)start / PAGE; page * PAGE < (uintptr_t)start + size; page++) {
        if (live.recent_pages[page % RECENT_PAGES] != page &&
            !live_file_reserve((void *)(page * PAGE), 1))
            return false;
        live.recent_pages[page % RECENT_PAGES] = page;
    }
    return true;
}

static void label_block(uint32_t index)
{
    struct block_label *label = (struct block_label *)live.blocks[index].bytes;
    label->pid = process_entry()->pid;
    label->index = index;
    store_release(&label->run, process_entry()->run);
}

/* The first block is freed last, since a reader identifies the process by it. */
static void free_spare_blocks(struct live_block *blocks)
{
    for (uint32_t index = MAX_BLOCKS; index-- > 0;) {
        if (blocks[index].bytes)
            live_file_free_block(&spare, blocks[index]);
        blocks[index].bytes = NULL;
    }
}

static int copy_to_spare(struct live_block *to, char *from)
{
    int error = live_file_take_block(&spare, to);
    if (error || !live_file_reserve(from, BLOCK) || !live_file_reserve(to->bytes, BLOCK))
        return error ? error : ENOSPC;
    memcpy(to->bytes + UNIT, from + UNIT, BLOCK - UNIT);
    return 0;
}

/* Moves the blocks of a process that can no longer grow its own file, as after a chroot. One of the
 * two files is complete at every moment: the first block is labelled last, and only then is `moved`
 * set in the old file. */
static int move_to_spare(void)
{
    static struct live_block copies[MAX_BLOCKS];
    memset(copies, 0, sizeof copies);
    int error = live_file_reserve(own.header, sizeof *own.header) ? 0 : ENOSPC;
    for (uint32_t index = 0; !error && index < MAX_BLOCKS; index++)
        if (live.blocks[index].bytes)
            error = copy_to_spare(&copies[index], live.blocks[index].bytes);
    if (error) {
        free_spare_blocks(copies);
        return error;
    }
    for (uint32_t index = MAX_BLOCKS; index-- > 0;) {
        if (!copies[index].bytes)
            continue;
        KERNEL(munmap, live.blocks[index].bytes, BLOCK);
        live.blocks[index] = copies[index];
        label_block(index);
    }
    store_release(&own.header->moved, 1);
    memset(live.recent_pages, 0, sizeof live.recent_pages);
    live.file = &spare;
    return 0;
}

static int add_block(uint32_t index)
{
    int error = live_file_take_block(live.file, &live.blocks[index]);
    if (error && live.file == &own && spare_can_help(error)) {
        error = move_to_spare();
        error = error ? error : live_file_take_block(&spare, &live.blocks[index]);
    }
    if (error || !reserve(live.blocks[index].bytes, UNIT))
        return error ? error : ENOSPC;
    label_block(index);
    return 0;
}

/* Returns whether anything differed. */
static bool copy_words(_Atomic uint64_t *to, const _Atomic uint64_t *from, size_t count)
{
    bool differed = false;
    for (size_t i = 0; i < count; i++) {
        uint64_t word = load_acquire(&from[i]);
        if (load_relaxed(&to[i]) != word) {
            store_release(&to[i], word);
            differed = true;
        }
    }
    return differed;
}

/* The size is written first and the type last, so that a reader can skip a half-copied entry. */
static void copy_entry(entry_ref ref)
{
    uint32_t index = ref / BLOCK_UNITS;
    if (!live.failure && !live.blocks[index].bytes)
        live.failure = add_block(index);
    if (live.failure)
        return;
    const struct entry *from = entry_at(ref);
    struct entry *to =
        (struct entry *)(live.blocks[index].bytes + (size_t)(ref % BLOCK_UNITS) * UNIT);
    size_t size = (size_t)from->units * UNIT, words = (size - sizeof *to) / sizeof(uint64_t);
    if (!reserve((char *)to, size)) {
        live.failure = ENOSPC;
        return;
    }
    to->units = from->units;
    /* A wait's fields must be consistent with each other, and its thread may be changing them. So
     * such an entry is copied again until a pass finds no difference. */
    int tries = from->type == ENTRY_THREAD || from->type == ENTRY_LONG_WAIT ? COPY_TRIES : 1;
    while (copy_words((_Atomic uint64_t *)(to + 1), (const _Atomic uint64_t *)(from + 1), words) &&
           --tries)
        continue;
    __atomic_store_n(&to->type, from->type, __ATOMIC_RELEASE);
}

static void reserve_ahead(void)
{
    uint32_t used = entries_used();
    size_t offset = (size_t)(used % BLOCK_UNITS) * UNIT;
    char *block = used / BLOCK_UNITS < MAX_BLOCKS ? live.blocks[used / BLOCK_UNITS].bytes : NULL;
    if (block && used > live.reserved_units)
        reserve(block + offset, offset + AHEAD < BLOCK ? AHEAD : BLOCK - offset);
    live.reserved_units = used;
}

/* Returns false if some changes could not be copied. */
static bool copy_changes(void)
{
    if (!live.file && !live.failure)
        choose_file();
    if (live.failure)
        return false;
    memset(live.recent_pages, 0, sizeof live.recent_pages);
    refresh_process();
    copy_entry(PROCESS_REF);
    entries_visit_changed(copy_entry);
    reserve_ahead();
    return !live.failure;
}

/* Signals are blocked, so that no handler can stop the thread, fork or longjmp during the copy.
 * SIGSYS is the exception: if it is blocked, a sandbox that traps a system call kills the
 * process. */
void publish(void)
{
    if (!report_file_is_regular() || load_relaxed(&given_up))
        return;
    uint64_t all = ~(UINT64_C(1) << (SIGSYS - 1)), before = 0;
    KERNEL(rt_sigprocmask, SIG_BLOCK, &all, &before, sizeof all);
    swap(&wanted, true);
    while (load_acquire(&wanted) && !swap(&publishing, true)) {
        swap(&wanted, false);
        fetch_add(&copy_steps, 1);
        if (!copy_changes() && !swap(&given_up, true))
            paths_warn("counting in memory only, so the counts are lost if the process is killed; "
                       "cannot write a live file beside ",
                       live.failure);
        fetch_add(&copy_steps, 1);
        swap(&publishing, false);
    }
    KERNEL(rt_sigprocmask, SIG_SETMASK, &before, NULL, sizeof before);
}

uint32_t publish_sequence(void)
{
    return load_acquire(&copy_steps) & ~1U;
}

bool publish_has_run_since(uint32_t sequence)
{
    return load_acquire(&copy_steps) != sequence;
}

void publish_stop(void)
{
    for (int tries = 0; swap(&publishing, true) && tries < STOP_TRIES; tries++)
        KERNEL(nanosleep, &(struct timespec){.tv_nsec = MILLISECOND}, NULL);
    store_relaxed(&process_entry()->exited, true);
}

void publish_final_counts(void)
{
    if (live.file)
        copy_changes();
}

void publish_remove_live_file(void)
{
    if (own.header)
        KERNEL(unlinkat, AT_FDCWD, own.path, 0);
    if (live.file == &spare)
        free_spare_blocks(live.blocks);
    if (spare.header)
        live_file_close_spare(&spare);
}

bool publish_as_fallback(void)
{
    bool copied = report_file_is_regular() && copy_changes() && !live_file_is_removed(live.file);
    if (spare.header && live.file != &spare)
        live_file_close_spare(&spare);
    return copied;
}
