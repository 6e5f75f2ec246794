#include "shim/interpose/settings.h"

#include "locks/adapters/condvar.h"
#include "locks/list.h"
#include "locks/memory/arena.h"
#include "locks/platform/kernel.h"
#include "locks/start.h"
#include "locks/tuning/tuner.h"
#include "shim/interpose/glibc.h"
#include "shim/interpose/kind.h"
#include "shim/interpose/neighbours.h"
#include "shim/interpose/syscall.h"
#include "shim/options.h"
#include "shim/record/events.h"
#include "shim/say.h"
#include "shim/text.h"

#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <unistd.h>

struct settings settings;

static struct options options;
static char line[2048]; /* static, since the stack may be tiny */

/* Returns the environment, or NULL in a setuid program, as secure_getenv would. In .preinit_array,
 * libc has not set `environ` yet. */
static char **environment(void)
{
    if (getauxval(AT_SECURE))
        return NULL;
    return environ ? environ : initial_environment();
}

static void print_settings(void)
{
    struct text text = text_in(line, sizeof line);
    text_number(&text, options.stacks);
    text_add(&text, " report=");
    const char *report = settings.reporting ? options.report : "none";
    text_visible(&text, report, strlen(report));
    SAY("lock=", options.lock->name, " wait=", options_wait_name(options.wait), " stacks=", line,
        options.barge ? " barge=1" : " barge=0", " rwlock=", options_rwlock_name(options.rwlock),
        options.eager ? " eager=1" : "", options.patch ? "" : " patch=0",
        arena_has_jemalloc ? "" : " nodes=mmap");
}

/* Calls nothing that may take a pthread mutex. */
static void start(void)
{
    options_reset(&options);
    for (char **entry = environment(); entry && *entry; entry++)
        if (!options_apply(&options, *entry, line, sizeof line))
            SAY(line);
    say_watch_stderr();
    locks_start();
    const char *problem = locks_prepare(options.lock);
    if (problem) {
        SAY(options.lock->name, " cannot run here, so glibc's mutex is used: ", problem);
        options.lock = &glibc_lock;
    }
    options.barge &=
        options.lock->algorithm.lock != NULL; /* the others have no queue to overtake */
    wait_policy = options.wait;
    condvar_paces_signals = glibc_paces_signals();
    if (options.eager)
        tuner_fix(ALL_OPTIMIZATIONS);
    settings.rwlock = options.rwlock;
    settings.lock = options.lock->ops ? options.lock : NULL;
    if (settings.lock)
        settings.ops = options.barge ? barging_mutex : *settings.lock->ops;
    settings.reporting = options.report[0] && record_start(&options);
    if (options.verbose)
        print_settings();
}

void settings_start(void)
{
    if (cas(&settings.phase, NOT_STARTED, STARTING)) {
        start();
        store_release(&settings.phase, STARTED);
        futex_wake(&settings.phase, FUTEX_ALL);
    }
    while (load_acquire(&settings.phase) != STARTED)
        futex_sleep(&settings.phase, STARTING, NULL);
}

/* Our static tables are large and mostly untouched. A huge page for each variable among them would
 * cost every process megabytes, and most of a millisecond. */
__attribute__((constructor(101))) static void keep_pages_small(void)
{
    extern INTERNAL char __bss_start[], _end[];
    uintptr_t start = (uintptr_t)__bss_start & -getauxval(AT_PAGESZ);
    KERNEL(madvise, start, (uintptr_t)_end - start, MADV_NOHUGEPAGE);
}

static void open_fast_paths(void)
{
    bool hybrid = settings.lock == &hybrid_lock, biased = options.rwlock == RWLOCK_ENGINE_BIASED;
    if (settings.reporting) {
        store_release(&settings.reported_mutexes, hybrid || !settings.lock);
        store_release(&settings.reported_rwlocks, true);
        store_release(&syscall_watches_futexes, true);
    } else {
        store_release(&settings.default_kinds, hybrid ? KIND_TYPE + 1 : 0);
        store_release(&settings.named_kinds, settings.lock && !hybrid ? KIND_TYPE + 1 : 0);
        store_release(&settings.glibc_mutexes, !settings.lock);
        store_release(&settings.default_rwlocks, biased);
    }
}

/* Start-up may run inside a lock call that comes before our constructor, and a lock call must open
 * no file. So the files are read by this resolver, which the loader calls before any constructor
 * and before .preinit_array. A sanitizer's runtime is not ready at that time. */
__attribute__((used)) static __typeof__(settings_start) *read_files_while_relocating(void)
{
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
    locks_read_files();
#endif
    return settings_start;
}

INTERNAL void settings_load(void) __attribute__((ifunc("read_files_while_relocating")));

/* Does the part of start-up that needs the loader or malloc, and so cannot be done inside a lock
 * call. */
__attribute__((constructor)) static void load(void)
{
    settings_load();
    glibc_find();
    neighbours_load();
    if (load_relaxed(&thread_id_offset))
        open_fast_paths();
    if (settings.reporting)
        record_load();
}

__attribute__((destructor)) static void unload(void)
{
    if (settings.reporting)
        record_finish();
}
