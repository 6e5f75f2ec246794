/* Starts the recorder, resets it after a fork, and writes the report at exit. */
#include "shim/format/print.h"
#include "shim/record/events.h"
#include "shim/record/process.h"
#include "shim/record/store/charges.h"
#include "shim/record/store/long_waits.h"
#include "shim/record/store/paths.h"
#include "shim/record/store/publish.h"
#include "shim/record/store/report_file.h"
#include "shim/record/store/timeline.h"
#include "shim/record/tag.h"
#include "shim/record/thread_state.h"
#include "shim/say.h"

#include <pthread.h>
#include <string.h>

_Static_assert((int)STACKS_MAX <= (int)MAX_DEPTH,
               "a stack holds as many frames as may be asked for");

#define CANNOT_WRITE "cannot write the report to "

static const struct options *options;

/* The epoch that the entries belong to, plus one; or its complement while they are being reset. */
static _Atomic uint32_t entries_epoch;

static bool begin_process(void)
{
    charges_reset();
    long_waits_reset();
    timeline_reset();
    sleeps_reset();
    publish_reset();
    if (!entries_reset() || !tags_reset() || !threads_reset())
        return false;
    process_begin(options);
    return true;
}

/* Resets the entries on the first event after a fork. Returns false while another thread is doing
 * so, rather than wait for a thread that may be stopped. The reset cannot fail, since a child
 * inherits its parent's first block. */
static bool prepare_process(void)
{
    const uint32_t ready = epoch() + 1, resetting = ~ready;
    uint32_t seen = load_acquire(&entries_epoch);
    if (seen != ready && seen != resetting && cas(&entries_epoch, seen, resetting)) {
        begin_process();
        store_release(&entries_epoch, ready);
    }
    return load_acquire(&entries_epoch) == ready;
}

/* Resets while the child still has one thread, so that no event is dropped during the reset. This
 * is skipped if a signal handler forked inside an event, which still uses the old entries. */
static void prepare_after_fork(void)
{
    if (!thread_is_in_event())
        prepare_process();
}

/* `lockshim run` provides a world-writable folder, for a program that runs as another user. */
static bool start_in_spool(void)
{
    static char pattern[PATH_MAX];
    struct text text = text_in(pattern, sizeof pattern);
    for (const char *at = options->spool; *at; at++)
        text_bytes(&text, *at == '%' ? "%%" : at, *at == '%' ? 2 : 1);
    text_add(&text, "/report.");
    text_number(&text, (uint64_t)KERNEL(geteuid));
    paths_start(pattern);
    return text_fits(&text) && report_file_start() == 0;
}

bool record_start(const struct options *chosen)
{
    options = chosen;
    if (!begin_process() || !stacks_start(options->stacks)) {
        SAY("there is no memory for a report");
        return false;
    }
    paths_start(options->report);
    int error = report_file_start();
    if (error && !(options->spool[0] && start_in_spool())) {
        paths_start(options->report);
        paths_warn(CANNOT_WRITE, error);
        return false;
    }
    thread_states_start(prepare_process);
    publish_start(process_refresh);
    store_release(&entries_epoch, epoch() + 1);
    return true;
}

void record_load(void)
{
    int saved = errno;
    pthread_atfork(NULL, NULL, prepare_after_fork);
    const char *problem = options->stacks > 1 ? stacks_problem() : NULL;
    if (problem)
        SAY("the report will have call sites but no stacks: ", problem);
    errno = saved;
}

/* A child of vfork shares its parent's memory, so the entries are the parent's. */
static bool is_vfork_child(void)
{
    return process_entry()->pid != KERNEL(getpid);
}

void record_sandbox(void)
{
    if (!paths_in_sandbox() && (!prepare_process() || !is_vfork_child()))
        paths_enter_sandbox();
}

/* Other threads may still be recording, so the report is printed from a copy of the entries. */
static int write_lines(void)
{
    size_t units = entries_used(), size = units * (UNIT + sizeof(uint32_t));
    static _Alignas(UNIT) char small[16 * 1024], small_text[4 * 1024];
    char *copy = size <= sizeof small ? small : kernel_map(size);
    if (!copy)
        return ENOMEM;
    for (size_t at = 0; at < units; at += BLOCK_UNITS)
        memcpy(copy + at * UNIT, entry_at((entry_ref)at),
               (units - at < BLOCK_UNITS ? units - at : BLOCK_UNITS) * UNIT);
    uint32_t *scratch = (uint32_t *)(copy + units * UNIT);
    struct text text = text_in(small_text, sizeof small_text);
    print_entries(&text, copy, units, scratch, PROCESS_EXITED, 0);
    if (!text_fits(&text)) {
        char *larger = kernel_map(text.length + 1);
        if (!larger)
            return ENOMEM;
        text = text_in(larger, text.length + 1);
        print_entries(&text, copy, units, scratch, PROCESS_EXITED, 0);
    }
    return report_file_append(&text);
}

void record_finish(void)
{
    if (!prepare_process() || is_vfork_child()) /* this process has recorded nothing */
        return;
    publish_stop();
    process_finish();
    publish_final_counts();
    int error = write_lines();
    if (!error)
        publish_remove_live_file();
    else if (!publish_as_fallback())
        paths_warn(CANNOT_WRITE, error);
}
