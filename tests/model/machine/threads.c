/* Fibers, and the moves that a scheduler can make. */
#include "tests/model/machine/internal.h"
#include "tests/model/machine/weak.h"

#include "locks/platform/cpu.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { STACK_SIZE = 64 * 1024, GUARD_SIZE = 64 * 1024 };

struct machine_config machine_config;
struct machine_thread machine_threads[MACHINE_MAX_THREADS];
struct fiber machine_fibers[MACHINE_MAX_THREADS];
unsigned machine_thread_count, machine_runnable[MACHINE_MAX_THREADS], machine_runnable_count;
unsigned machine_self = MACHINE_NOBODY;

static void *scheduler_stack;

/* The linker's names for the ends of the THREAD_LOCAL variables. */
extern char __start_machine_locals[], __stop_machine_locals[];
static char first_locals[LOCALS_SIZE];
static size_t locals_size;
static unsigned locals_owner = MACHINE_NOBODY;

void machine_die(const char *why)
{
    fprintf(stderr, "machine: %s\n", why);
    abort();
}

static void keep_first_locals(void)
{
    locals_size = (uintptr_t)__stop_machine_locals - (uintptr_t)__start_machine_locals;
    if (locals_size > LOCALS_SIZE)
        machine_die("the THREAD_LOCAL variables have outgrown LOCALS_SIZE");
    memcpy(first_locals, __start_machine_locals, locals_size);
}

static void swap_locals_for(unsigned thread)
{
    if (locals_owner != MACHINE_NOBODY)
        memcpy(machine_fibers[locals_owner].locals, __start_machine_locals, locals_size);
    memcpy(__start_machine_locals, machine_fibers[thread].locals, locals_size);
    locals_owner = thread;
}

void machine_begin(const struct machine_config *config)
{
    if (!locals_size)
        keep_first_locals();
    memcpy(__start_machine_locals, first_locals, locals_size);
    locals_owner = MACHINE_NOBODY;
    machine_thread_count = machine_runnable_count = 0;
    machine_config = *config;
    machine_restore_statics();
    machine_reset_hardware();
    machine_reset_pools();
    weak_reset();
}

static void make_runnable(unsigned thread)
{
    machine_threads[thread].state = MACHINE_RUNNABLE;
    machine_threads[thread].expires = MACHINE_NEVER;
    machine_fibers[thread].place = machine_runnable_count;
    machine_runnable[machine_runnable_count++] = thread;
}

static void suspend(void)
{
    machine_switch(&machine_fibers[machine_self].stack_pointer, scheduler_stack);
}

static void stop_running(enum machine_state state)
{
    unsigned place = machine_fibers[machine_self].place,
             last = machine_runnable[--machine_runnable_count];
    machine_runnable[place] = last;
    machine_fibers[last].place = place;
    machine_threads[machine_self].state = state;
}

static void run_fiber(void)
{
    machine_open_caches();
    machine_fibers[machine_self].body(machine_fibers[machine_self].argument);
    stop_running(MACHINE_FINISHED);
    suspend();
}

static char *stack_top(unsigned thread)
{
    static char *tops[MACHINE_MAX_THREADS];
    if (!tops[thread]) {
        char *guard = mmap(NULL, GUARD_SIZE + STACK_SIZE, PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (guard == MAP_FAILED || mprotect(guard, GUARD_SIZE, PROT_NONE))
            machine_die("no memory for a stack");
        /* Stagger the stacks' tops, or they would all compete for one set of the real cache. */
        tops[thread] = guard + GUARD_SIZE + STACK_SIZE - thread % 16 * 4 * CACHE_LINE;
    }
    return tops[thread];
}

unsigned machine_spawn(void (*body)(void *), void *argument)
{
    if (machine_thread_count == MACHINE_MAX_THREADS)
        machine_die("too many threads");
    unsigned thread = machine_thread_count++;
    struct fiber *fiber = &machine_fibers[thread];
    memset(fiber, 0, offsetof(struct fiber, watched));
    memcpy(fiber->locals, first_locals, locals_size);
    fiber->stack_pointer = machine_prepare_stack(stack_top(thread), run_fiber);
    fiber->body = body;
    fiber->argument = argument;
    machine_threads[thread] = (struct machine_thread){
        .cpu = (int)thread, .next = {.kind = MACHINE_YIELD, .thread = thread}};
    make_runnable(thread);
    weak_spawn(thread);
    return thread;
}

void machine_step(unsigned thread)
{
    if (machine_threads[thread].state != MACHINE_RUNNABLE)
        machine_die("a step of a thread that is not runnable");
    if (locals_owner != thread)
        swap_locals_for(thread);
    machine_self = thread;
    machine_switch(&scheduler_stack, machine_fibers[thread].stack_pointer);
    machine_self = MACHINE_NOBODY;
}

struct machine_event *machine_await_step(enum machine_kind kind, const volatile void *address,
                                         size_t size, const char *where)
{
    struct machine_event *next = &machine_threads[machine_self].next;
    *next = (struct machine_event){.kind = kind,
                                   .thread = machine_self,
                                   .address = address,
                                   .size = size,
                                   .repeated = machine_fibers[machine_self].in_wait,
                                   .where = where};
    suspend();
    return next;
}

void machine_yield(void)
{
    machine_observe(machine_await_step(MACHINE_YIELD, NULL, 0, NULL));
}

enum sleep_end machine_block(uint64_t expires)
{
    machine_threads[machine_self].expires = expires;
    stop_running(MACHINE_BLOCKED);
    machine_observe(&(struct machine_event){.kind = MACHINE_BLOCK, .thread = machine_self});
    machine_await_step(MACHINE_YIELD, NULL, 0, NULL);
    return machine_fibers[machine_self].end;
}

void machine_unblock(unsigned thread, enum sleep_end end)
{
    machine_fibers[thread].end = end;
    make_runnable(thread);
    machine_observe(
        &(struct machine_event){.kind = MACHINE_UNBLOCK, .thread = thread, .value = end});
}

void machine_expire(unsigned thread)
{
    if (machine_now < machine_threads[thread].expires)
        machine_now = machine_threads[thread].expires;
    machine_unblock(thread, SLEEP_EXPIRED);
}

void machine_interrupt(unsigned thread)
{
    machine_unblock(thread, SLEEP_RETRY);
}

/* Returns whether any thread can run afterwards. */
static bool let_time_pass(void)
{
    unsigned first = 0;
    for (unsigned thread = 0; thread < machine_thread_count; thread++) {
        machine_drain(thread);
        if (machine_threads[thread].expires < machine_threads[first].expires)
            first = thread;
    }
    if (!machine_runnable_count && machine_thread_count &&
        machine_threads[first].expires != MACHINE_NEVER)
        machine_expire(first);
    return machine_runnable_count;
}

bool machine_run_randomly(uint64_t max_steps)
{
    for (; max_steps && (machine_runnable_count || let_time_pass()); max_steps--) {
        unsigned any = machine_config.store_buffers ? machine_random() % machine_thread_count : 0;
        if (machine_threads[any].buffered)
            machine_flush(any);
        machine_step(machine_runnable[machine_random() % machine_runnable_count]);
    }
    for (unsigned thread = 0; thread < machine_thread_count; thread++)
        if (machine_threads[thread].state != MACHINE_FINISHED)
            return false;
    return true;
}
