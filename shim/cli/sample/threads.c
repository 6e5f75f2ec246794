#include "shim/cli/sample/threads.h"

#include "shim/cli/sample/proc.h"
#include "shim/futex_commands.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { SYSCALL_TEXT = 256 };

enum activity { UNKNOWN, RUNNING, IN_FUTEX, IN_OTHER_SLEEP };

struct schedule {
    uint64_t running_ns, runnable_ns;
    uint64_t timeslices; /* how often it was given a CPU; 0 if the kernel does not count */
};

struct sampled_thread {
    pid_t tid;
    int schedstat_fd, syscall_fd;
    uint64_t began, sampled_at; /* 0 until its first sample */
    struct schedule before, latest;
    uint64_t seen_running_ns; /* estimated from samples, for a kernel without schedstat */
    uint64_t seen_asleep_ns;
    bool may_have_forked;

    enum activity activity;
    struct futex_call call;      /* the thread's latest futex call */
    struct sampled_sleep *sleep; /* that call's entry; NULL if the library records the call */
    bool is_unplaced;            /* `sleep` is NULL, but the library may not record the call */
    uint64_t slept_ns;           /* the time spent in that call */
};

static struct schedule read_schedule(const struct subject *subject, struct sampled_thread *thread)
{
    char text[96], *at = text;
    if (proc_read(subject->memory.folder, thread->tid, "schedstat", &thread->schedstat_fd, text,
                  sizeof text) <= 0)
        return thread->latest;
    struct schedule schedule;
    schedule.running_ns = strtoull(at, &at, 10);
    schedule.runnable_ns = strtoull(at, &at, 10);
    schedule.timeslices = strtoull(at, &at, 10);
    return schedule;
}

static uint64_t running_ns(const struct sampled_thread *thread)
{
    return thread->latest.timeslices
               ? saturating_subtract(thread->latest.running_ns, thread->before.running_ns)
               : thread->seen_running_ns;
}

static uint64_t runnable_ns(const struct sampled_thread *thread)
{
    return saturating_subtract(thread->latest.runnable_ns, thread->before.runnable_ns);
}

static uint64_t asleep_ns(const struct sampled_thread *thread)
{
    return saturating_subtract(thread->sampled_at - thread->began,
                               running_ns(thread) + runnable_ns(thread));
}

static void retire(struct subject *subject, struct sampled_thread *thread)
{
    struct process_time *time = &subject->time;
    time->running_ns += running_ns(thread);
    time->runnable_ns += runnable_ns(thread);
    time->asleep_ns += asleep_ns(thread);
    time->busiest_thread_ns = larger(time->busiest_thread_ns, running_ns(thread));
    if (thread->schedstat_fd >= 0)
        close(thread->schedstat_fd);
    if (thread->syscall_fd >= 0)
        close(thread->syscall_fd);
    free(thread);
}

static int by_id(const void *left, const void *right)
{
    return ascending(*(const uintptr_t *)left, *(const uintptr_t *)right);
}

static struct sampled_thread *new_thread(pid_t tid)
{
    struct sampled_thread *thread = allocate(1, sizeof *thread);
    *thread = (struct sampled_thread){.tid = tid, .schedstat_fd = -1, .syscall_fd = -1};
    return thread;
}

bool threads_update(struct subject *subject)
{
    struct vector tids = {0}, old = subject->threads;
    proc_list_threads(subject->memory.folder, &tids);
    vector_sort(&tids, by_id);
    /* The first thread stays in the list after it has ended. */
    bool first_has_ended = proc_has_ended(subject->memory.folder, subject->pid);
    subject->threads = (struct vector){0};
    size_t next = 0;
    for (size_t i = 0; i < tids.count; i++) {
        pid_t tid = (pid_t)(uintptr_t)tids.items[i];
        if (tid == subject->pid && first_has_ended)
            continue;
        while (next < old.count && ((struct sampled_thread *)old.items[next])->tid < tid)
            retire(subject, old.items[next++]);
        bool known = next < old.count && ((struct sampled_thread *)old.items[next])->tid == tid;
        vector_push(&subject->threads, known ? old.items[next++] : new_thread(tid));
    }
    while (next < old.count)
        retire(subject, old.items[next++]);
    vector_clear(&old, NULL);
    vector_clear(&tids, NULL);
    if (subject->threads.count == 0)
        return false;
    subject->memory.tid = ((struct sampled_thread *)subject->threads.items[0])->tid;
    subject->time.threads = larger(subject->time.threads, subject->threads.count);
    return true;
}

bool threads_begin(struct subject *subject)
{
    bool lives = threads_update(subject);
    for (size_t i = 0; i < subject->threads.count; i++) {
        struct sampled_thread *thread = subject->threads.items[i];
        thread->before = thread->latest = read_schedule(subject, thread);
        thread->began = thread->sampled_at = subject->began;
    }
    return lives;
}

/* The text is "running", or a call's number, six arguments, stack pointer and program counter. */
static enum activity parse_activity(char *text, struct futex_call *call)
{
    if (text[0] == 'r')
        return RUNNING;
    if (strtol(text, &text, 10) != SYS_futex)
        return IN_OTHER_SLEEP;
    uint64_t words[8];
    for (size_t i = 0; i < LENGTH(words); i++)
        words[i] = strtoull(text, &text, 16);
    *call = (struct futex_call){.address = words[0],
                                .operation = (uint32_t)words[1] & FUTEX_CMD_MASK,
                                .value = (uint32_t)words[2],
                                .timed = words[3] != 0,
                                .sp = words[6],
                                .pc = words[7]};
    return futex_command_sleeps(call->operation) ? IN_FUTEX : IN_OTHER_SLEEP;
}

static bool read_syscall(struct subject *subject, struct sampled_thread *thread, char *text)
{
    ssize_t length = proc_read(subject->memory.folder, thread->tid, "syscall", &thread->syscall_fd,
                               text, SYSCALL_TEXT);
    if (length < 0 && errno != ESRCH && !proc_has_ended(subject->memory.folder, thread->tid))
        subject->is_refused = true;
    return length > 0;
}

enum recorded { NOT_RECORDED, RECORDED, PERHAPS_RECORDED };

/* A sleep is recorded by the library if the first frame outside glibc is the library's. If the
 * stack is cut before it leaves glibc, there is no way to tell. */
static enum recorded judge_recorded(const struct subject *subject, const struct backtrace *trace)
{
    if (!subject->skips_recorded || !subject->memory.has_library)
        return NOT_RECORDED;
    size_t i = 0;
    while (i < trace->depth && trace->frames[i].code->role == LIBC)
        i++;
    if (i == trace->depth)
        return trace->cut ? PERHAPS_RECORDED : NOT_RECORDED;
    return trace->frames[i].code->role == LOCKSHIM_LIBRARY ? RECORDED : NOT_RECORDED;
}

/* `text` is the `syscall` file from which `call` was parsed. If the file has changed after the
 * stack is copied, the thread has woken, and the copy is unreliable. The sample then goes to the
 * thread's previous sleep if that was at the same place, and otherwise gets only one frame.
 * Dropping the sample would hide locks whose waits are brief. */
static struct sampled_sleep *find_sleep(struct subject *subject, struct sampled_thread *thread,
                                        const struct futex_call *call, const char *text)
{
    struct stack_copy copy;
    char again[SYSCALL_TEXT];
    stack_copy_from(&copy, &subject->memory, call->sp);
    bool is_consistent = read_syscall(subject, thread, again) && strcmp(text, again) == 0;
    const struct futex_call *last = &thread->call;
    if (!is_consistent && last->pc == call->pc && last->sp == call->sp &&
        last->address == call->address)
        return thread->sleep;
    struct backtrace trace;
    unwind(&trace, &subject->memory, is_consistent ? &copy : NULL, call->pc);
    thread->call = is_consistent ? *call : (struct futex_call){0};
    enum recorded recorded = judge_recorded(subject, &trace);
    thread->is_unplaced = recorded == PERHAPS_RECORDED;
    if (recorded != NOT_RECORDED)
        return NULL;
    return sleeps_entry(&subject->sleeps, &trace, call->address,
                        memory_find_data(&subject->memory, call->address));
}

static void poll_thread(struct subject *subject, struct sampled_thread *thread, uint64_t now)
{
    char text[SYSCALL_TEXT];
    struct futex_call call;
    bool readable = !subject->is_refused && read_syscall(subject, thread, text);
    thread->activity = readable ? parse_activity(text, &call) : UNKNOWN;
    if (thread->activity != IN_FUTEX)
        return;
    thread->sleep = find_sleep(subject, thread, &call, text);
    thread->slept_ns = 0;
    if (thread->sleep)
        sleep_count(thread->sleep, &call, now - subject->began);
}

/* A new thread started after the last round, and at least as long ago as it has been awake. This
 * takes the midpoint of that range. */
static void estimate_start(const struct subject *subject, struct sampled_thread *thread,
                           uint64_t now)
{
    uint64_t gap = now - subject->sampled_at, awake = running_ns(thread) + runnable_ns(thread);
    uint64_t age = thread->tid == subject->pid || awake > gap ? gap : (gap + awake) / 2;
    thread->began = thread->sampled_at = now - age;
}

/* No thread is charged with more than it has slept. Otherwise the sampler, which may preempt a
 * lock's holder, would see more waiting than there is. */
static void charge(struct subject *subject, struct sampled_thread *thread, uint64_t gap)
{
    if (thread->activity == RUNNING)
        thread->seen_running_ns += gap;
    if (thread->activity != IN_FUTEX && thread->activity != IN_OTHER_SLEEP)
        return;
    uint64_t length = smaller(gap, saturating_subtract(asleep_ns(thread), thread->seen_asleep_ns));
    thread->seen_asleep_ns += length;
    if (thread->activity != IN_FUTEX)
        return;
    subject->time.futex_ns += length;
    thread->slept_ns += length;
    if (thread->is_unplaced)
        subject->time.unplaced_ns += length;
    if (!thread->sleep)
        return;
    sleep_add_time(thread->sleep, thread->sampled_at - subject->began, length);
    thread->sleep->wait_max_ns = larger(thread->sleep->wait_max_ns, thread->slept_ns);
}

static void sample_thread(struct subject *subject, struct sampled_thread *thread, uint64_t now)
{
    struct schedule schedule = read_schedule(subject, thread);
    bool has_run = !schedule.timeslices || schedule.timeslices != thread->latest.timeslices ||
                   schedule.running_ns != thread->latest.running_ns;
    thread->latest = schedule;
    if (!thread->began)
        estimate_start(subject, thread, now);
    if (has_run || thread->activity == UNKNOWN) {
        thread->may_have_forked = true;
        poll_thread(subject, thread, now);
    }
    uint64_t gap = now - thread->sampled_at;
    thread->sampled_at = now;
    charge(subject, thread, gap);
}

void threads_sample(struct subject *subject, uint64_t now, struct vector *children)
{
    for (size_t i = 0; i < subject->threads.count; i++) {
        struct sampled_thread *thread = subject->threads.items[i];
        sample_thread(subject, thread, now);
        if (children && thread->may_have_forked) {
            proc_list_children(subject->memory.folder, thread->tid, children);
            thread->may_have_forked = false;
        }
    }
}

void threads_end(struct subject *subject)
{
    for (size_t i = 0; i < subject->threads.count; i++)
        retire(subject, subject->threads.items[i]);
    vector_clear(&subject->threads, NULL);
}
