#include "shim/cli/commands/run/tidy.h"

#include "shim/cli/commands/run/spool.h"
#include "shim/cli/read/find_live_files.h"
#include "shim/cli/read/live/lines.h"
#include "shim/cli/symbols/mapped_files.h"
#include "shim/format/live.h"

#include <errno.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* The pause after a round that transferred something, and after one that did not. The second grows
 * so that polling takes at most 1/IDLE_SHARE of a CPU, however large the folder. */
enum { BUSY_PAUSE_NS = 50000000, IDLE_PAUSE_NS = 250000000, IDLE_SHARE = 50 };

static void **earlier_slot(struct tidier *tidier, const char *path)
{
    return map_slot(&tidier->earlier, path, strlen(path));
}

static void list_matches(struct tidier *tidier, const char *suffix, struct vector *paths)
{
    glob_t files = {0};
    char *pattern = formatted("%s%s", tidier->pattern, suffix);
    glob(pattern, 0, NULL, &files);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        const char *path = files.gl_pathv[i];
        if (live_name_stem(path) && !(tidier->earlier.count && *earlier_slot(tidier, path)))
            vector_push(paths, copy_string(path));
    }
    globfree(&files);
    free(pattern);
}

void tidy_list_live(struct tidier *tidier, struct vector *paths)
{
    list_matches(tidier, ".[0-9]*.*" LIVE_SUFFIX, paths);
    list_matches(tidier, SPARE_SUFFIX, paths);
    list_matches(tidier, USER_INFIX "[0-9]*" SPARE_SUFFIX, paths);
}

static struct target *target_for(struct tidier *tidier, const char *path, size_t length)
{
    struct target **slot = (struct target **)map_slot(&tidier->by_path, path, length);
    if (!*slot) {
        *slot = allocate(1, sizeof **slot);
        (*slot)->path = must(strndup(path, length));
        vector_push(&tidier->targets, *slot);
    }
    return *slot;
}

static struct target *target_beside(struct tidier *tidier, const char *live)
{
    return target_for(tidier, live, live_name_stem(live));
}

static struct target *target_of_spool(struct tidier *tidier)
{
    return target_for(tidier, tidier->spool_report, strlen(tidier->spool_report));
}

/* The list is sorted, so the live files of one report come together. */
static void transfer_local_files(struct tidier *tidier)
{
    struct vector paths = {0}, group = {0};
    tidy_list_live(tidier, &paths);
    for (size_t i = 0; i < paths.count; i++) {
        struct target *target = target_beside(tidier, paths.items[i]);
        vector_push(&group, paths.items[i]);
        if (i + 1 < paths.count && target_beside(tidier, paths.items[i + 1]) == target)
            continue;
        transfer_files(&tidier->transfer, target, &group);
        vector_clear(&group, NULL);
    }
    vector_clear(&paths, free);
}

/* No other command transfers the spool, and it will soon be removed. So this goes ahead even if
 * another command has locked the report. */
static bool transfer_spool(struct tidier *tidier)
{
    if (!tidier->spool)
        return true;
    struct vector paths = {0};
    spool_list_live(tidier->spool, &paths);
    struct transfer *transfer = &tidier->transfer;
    transfer->untrusted = true;
    transfer->lock = LOCK_OPTIONAL;
    bool written = transfer_files(transfer, target_of_spool(tidier), &paths) != TRANSFER_UNWRITTEN;
    transfer->untrusted = false;
    transfer->lock = LOCK_IF_FREE;
    vector_clear(&paths, free);
    return written;
}

bool tidy_earlier(struct tidier *tidier)
{
    tidier->transfer.lock = LOCK_IF_FREE;
    tidier->transfer.quiet = true;
    tidier->transfer.last = true;
    transfer_local_files(tidier);
    tidier->transfer.last = false;
    struct vector paths = {0};
    list_matches(tidier, ".[0-9]*.*" LIVE_SUFFIX, &paths);
    for (size_t i = 0; i < paths.count; i++)
        *earlier_slot(tidier, paths.items[i]) = tidier;
    vector_clear(&paths, free);
    /* If earlier processes are still running, they share the spare file and may be in another
     * container. We then cannot assume that we see all its writers. */
    tidier->transfer.descendants = tidier->transfer.running == 0;
    return tidier->earlier.count > 0 || tidier->transfer.running > 0;
}

/* Opens the files that the processes have mapped. Symbols are resolved at the end of the run, and a
 * library may be removed or upgraded before then. Reading a process's mappings delays its own mmap
 * calls, so the interval between reads doubles up to LONGEST_GAP rounds. */
static void hold_mapped_files(struct tidier *tidier)
{
    enum { LONGEST_GAP = 16 };
    struct vector paths = {0};
    list_matches(tidier, ".[0-9]*.*" LIVE_SUFFIX, &paths);
    for (size_t i = 0; i < paths.count; i++) {
        const char *path = paths.items[i];
        uint64_t pid = strtoull(path + live_name_stem(path) + 1, NULL, 10);
        void **slot = map_slot(&tidier->rounds_by_pid, &pid, sizeof pid);
        size_t round = (size_t)*slot;
        *slot = (void *)(round + 1);
        if ((round & (round - 1)) == 0 || round % LONGEST_GAP == 0)
            mapped_files_hold(pid);
    }
    vector_clear(&paths, free);
}

/* Does one round of transfers, and returns the pause before the next.
 *
 * The child unlocks its live file just before it can be reaped, so its exit at first looks like an
 * exec. Its ended runs are therefore deferred for one round. If the child has not been reaped by
 * then, they did end at an exec. */
static uint64_t transfer_round(struct tidier *tidier)
{
    struct transfer *transfer = &tidier->transfer;
    size_t transferred = transfer->transferred;
    uint64_t began = read_clock(CLOCK_THREAD_CPUTIME_ID);
    transfer->child.defer = !transfer->child.found;
    transfer->child.found = false;
    rotation_check(&tidier->rotation);
    transfer_local_files(tidier);
    transfer_spool(tidier);
    hold_mapped_files(tidier);
    if (transfer->transferred > transferred)
        return BUSY_PAUSE_NS;
    uint64_t pause = (read_clock(CLOCK_THREAD_CPUTIME_ID) - began) * IDLE_SHARE;
    return pause > IDLE_PAUSE_NS ? pause : IDLE_PAUSE_NS;
}

bool is_posted_within(sem_t *semaphore, uint64_t ns)
{
    uint64_t end = read_clock(CLOCK_MONOTONIC) + ns;
    struct timespec deadline = {end / 1000000000, end % 1000000000};
    while (sem_clockwait(semaphore, CLOCK_MONOTONIC, &deadline) != 0)
        if (errno != EINTR)
            return errno != ETIMEDOUT;
    return true;
}

static void *tidy_until_stopped(void *tidier)
{
    for (uint64_t pause = BUSY_PAUSE_NS;
         !is_posted_within(&((struct tidier *)tidier)->stop, pause);)
        pause = transfer_round(tidier);
    return NULL;
}

/* Transfers run in a thread, so that a slow disk does not delay the forwarding of signals. If the
 * thread cannot be created, everything is transferred at the end. */
void tidy_start(struct tidier *tidier, pid_t child)
{
    tidier->transfer.child.pid = child;
    sem_init(&tidier->stop, false, 0);
    tidier->started = pthread_create(&tidier->thread, NULL, tidy_until_stopped, tidier) == 0;
}

bool tidy_finish(struct tidier *tidier)
{
    struct transfer *transfer = &tidier->transfer;
    uint64_t reaped_ns = read_clock(CLOCK_MONOTONIC);
    if (tidier->started) {
        sem_post(&tidier->stop);
        pthread_join(tidier->thread, NULL);
    }
    /* Transfer everything but the child's own runs first. That reveals which of them was the
     * last. */
    transfer->child.defer = true;
    transfer_local_files(tidier);
    transfer_spool(tidier);
    bool written = !tidier->spool || spool_transfer_lines(tidier->spool, target_of_spool(tidier));

    transfer->child.defer = transfer->quiet = false;
    transfer->child.reaped_ns = reaped_ns;
    transfer->last = true;
    transfer->spares = transfer->failures = 0;
    transfer_local_files(tidier);
    return transfer_spool(tidier) && written;
}

static void free_target(void *target)
{
    target_clear(target);
    free(target);
}

void tidy_clear(struct tidier *tidier)
{
    rotation_clear(&tidier->rotation);
    map_clear(&tidier->earlier);
    map_clear(&tidier->rounds_by_pid);
    map_clear(&tidier->by_path);
    vector_clear(&tidier->targets, free_target);
}
