#include "locks/platform/epoch.h"

#include "locks/platform/kernel.h"

#include <pthread.h>
#include <sys/mman.h>

static _Atomic uint32_t spare_page;
_Atomic uint32_t *epoch_page = &spare_page;

/* What the page last held; a child inherits this. */
static _Atomic uint32_t latest;

/* A fork handler alone would be too late: those registered before ours run first, and they unlock
 * mutexes. */
void epoch_start(void)
{
    void *page = kernel_map(sizeof *epoch_page);
    if (page) {
        KERNEL(madvise, page, sizeof *epoch_page, MADV_WIPEONFORK);
        epoch_page = page;
    }
    epoch_begin();
}

uint32_t epoch_begin(void)
{
    uint32_t stored = 0, next = load_acquire(&latest) % EPOCHS + 1;
    if (!cas_update(epoch_page, &stored, next))
        return stored;
    store_release(&latest, next);
    return next;
}

/* For kernels and emulators that ignore MADV_WIPEONFORK. */
static THREAD_LOCAL uint32_t forked_from;

static void before_fork(void)
{
    forked_from = epoch();
}

static void in_child(void)
{
    if (epoch() == forked_from)
        store_relaxed(epoch_page, 0);
    epoch(); /* takes the new epoch now, so that a grandchild's will differ from it */
}

__attribute__((constructor(102))) static void watch_forks(void)
{
    pthread_atfork(before_fork, NULL, in_child);
}
