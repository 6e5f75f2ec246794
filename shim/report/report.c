#include "shim/report/report.h"

#include "locks/platform/kernel.h"
#include "shim/report/file.h"
#include "shim/report/lines.h"
#include "shim/report/live.h"
#include "shim/report/modules.h"
#include "shim/report/observe.h"
#include "shim/report/process.h"
#include "shim/report/unwind.h"
#include "shim/say.h"

#include <errno.h>
#include <pthread.h>

static bool wants_stacks;

bool report_start(const struct options *options)
{
    recorder_start(options);
    if (!file_start(options->report, recorder_join()))
        return false;
    modules_start();
    observe_start(options->stacks, !options->lock->ops);
    wants_stacks = options->stacks > 1;
    return true;
}

static void load_unwinder(void)
{
    const char *problem = unwind_load();
    if (problem)
        SAY("the report will have call sites but no stacks: ", problem);
}

void report_load(void)
{
    int saved = errno;
    pthread_atfork(NULL, NULL, live_stand_in);
    if (wants_stacks)
        observe_ignoring(load_unwinder);
    errno = saved;
}

/* Other threads may still be recording, so the text can outgrow its last measure. */
void report_at_exit(void)
{
    struct process_record *process = recorder_join();
    if (process->pid != KERNEL(getpid)) /* a child of vfork, in its parent's memory */
        return;
    process_update(process);
    struct records *all = load_acquire(&records);
    if (all) {
        observe_name_thread();
        process_update(&all->process);
    }
    static char small[16 * 1024];
    struct text text = text_in(small, sizeof small);
    for (;;) {
        lines_print(&text, process, all, PROCESS_EXITED);
        if (text_fits(&text))
            break;
        if (text.start != small)
            KERNEL(munmap, text.start, text.size);
        size_t size = text.length + text.length / 4;
        char *larger = kernel_map(size);
        if (!larger) {
            file_complain(process, CANNOT_WRITE, ENOMEM);
            return;
        }
        text = text_in(larger, size);
    }
    if (file_append(process, &text) && all)
        live_remove();
}
