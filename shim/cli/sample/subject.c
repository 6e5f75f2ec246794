#include "shim/cli/sample/subject.h"

#include "shim/cli/read/live/lines.h"
#include "shim/cli/sample/proc.h"
#include "shim/cli/sample/threads.h"

#include <elf.h>
#include <errno.h>
#include <limits.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* This includes threads that ended between samples. 0 if it is unknown. */
static uint64_t cpu_time(pid_t pid)
{
    clockid_t clock;
    struct timespec time;
    if (clock_getcpuclockid(pid, &clock) != 0 || clock_gettime(clock, &time) != 0)
        return 0;
    return (uint64_t)time.tv_sec * 1000000000 + time.tv_nsec;
}

static void learn_program(struct subject *subject)
{
    subject->is_32_bit = proc_is_32_bit(subject->memory.folder, subject->memory.tid);
    char path[PATH_MAX] = "";
    for (size_t i = 0; !subject->is_32_bit && i < AUXV_WORDS; i += 2) {
        if (subject->auxv[i] == AT_EXECFN)
            memory_read(&subject->memory, subject->auxv[i + 1], path, sizeof path - 1);
        if (subject->auxv[i] == AT_ENTRY)
            subject->entry = subject->auxv[i + 1];
    }
    if (!path[0])
        return;
    const char *slash = strrchr(path, '/');
    free(subject->program);
    subject->program = copy_string(slash ? slash + 1 : path);
    subject->program_is_exact = true;
}

/* Detects an exec by a change in the auxiliary vector. The vector reads as empty during an exec,
 * and when access to the process's memory is denied. The first successful read also calls
 * learn_program. */
static bool has_called_exec(struct subject *subject)
{
    uint64_t auxv[AUXV_WORDS] = {0};
    proc_read(subject->memory.folder, subject->memory.tid, "auxv", NULL, (char *)auxv, sizeof auxv);
    if (!auxv[0])
        return false;
    if (subject->auxv)
        return memcmp(subject->auxv, auxv, sizeof auxv) != 0;
    subject->auxv = memcpy(allocate(1, sizeof auxv), auxv, sizeof auxv);
    learn_program(subject);
    return false;
}

static void describe(struct subject *subject)
{
    char name[64];
    int folder = subject->memory.folder;
    ssize_t length = proc_read(folder, subject->pid, "comm", NULL, name, sizeof name);
    subject->program = length > 0 ? must(strndup(name, length - 1)) : copy_string("?");
    subject->inner_pid = (pid_t)proc_status(folder, subject->pid, "NSpid", subject->pid);
    cpu_set_t allowed[8];
    if (sched_getaffinity(subject->pid, sizeof allowed, allowed) == 0)
        subject->cpus = CPU_COUNT_S(sizeof allowed, allowed);
}

struct subject *subject_open(struct code_cache *cache, pid_t pid, bool from_fork)
{
    int folder = proc_open_process(pid);
    if (folder < 0)
        return NULL;
    uint64_t now = read_clock(CLOCK_MONOTONIC), unix_ns = read_clock(CLOCK_REALTIME);
    uint64_t age = from_fork ? smaller(proc_age_ns(folder, pid), now) : 0;
    struct subject *subject = allocate(1, sizeof *subject);
    *subject = (struct subject){
        .pid = pid,
        .began = now - age,
        .sampled_at = now - age,
        .began_unix_ns = unix_ns - age,
        .earliest_unix_ns = unix_ns - age,
        .cpu_before_ns = from_fork ? 0 : cpu_time(pid),
        .memory = {.cache = cache, .folder = folder, .fd = -1, .tid = pid},
    };
    /* A zombie stays among its parent's children, and would be added again at every search. */
    if (from_fork && !threads_update(subject)) {
        subject_free(subject);
        errno = ESRCH;
        return NULL;
    }
    describe(subject);
    if (!from_fork && threads_begin(subject))
        has_called_exec(subject); /* called only to learn the program's full name */
    return subject;
}

enum subject_state subject_sample(struct subject *subject, struct vector *children)
{
    if (!threads_update(subject))
        return SUBJECT_ENDED;
    if (has_called_exec(subject))
        return SUBJECT_CALLED_EXEC;
    uint64_t now = read_clock(CLOCK_MONOTONIC);
    subject->is_refused = subject->is_32_bit;
    threads_sample(subject, now, children);
    if (!subject->executable && subject->sleeps.all.count)
        subject->executable = memory_find_code(&subject->memory, subject->entry).code;
    if (subject->is_refused)
        subject->time.refused_ns += now - subject->sampled_at;
    uint64_t cpu_ns = saturating_subtract(cpu_time(subject->pid), subject->cpu_before_ns);
    subject->cpu_ns = larger(subject->cpu_ns, cpu_ns);
    subject->sampled_at = now;
    if (subject->rounds++ == 0)
        subject->first_seen_unix_ns = subject->began_unix_ns + (now - subject->began);
    return SUBJECT_LIVES;
}

void subject_end(struct subject *subject)
{
    if (subject->ended)
        return;
    subject->ended = true;
    subject->latest_unix_ns = read_clock(CLOCK_REALTIME);
    threads_end(subject);
    struct process_time *time = &subject->time;
    time->known = subject->rounds > 0;
    time->running_ns = larger(time->running_ns, subject->cpu_ns);
    time->futex_ns = smaller(time->futex_ns, time->asleep_ns);
    time->elapsed_ns = subject->sampled_at - subject->began;
    time->sampled_hz =
        (subject->rounds * 1000000000 + time->elapsed_ns / 2) / larger(time->elapsed_ns, 1);
    memory_clear(&subject->memory);
    close(subject->memory.folder);
    free(subject->auxv);
}

void subject_free(void *item)
{
    struct subject *subject = item;
    subject_end(subject);
    sleeps_clear(&subject->sleeps);
    free(subject->program);
    free(subject);
}
