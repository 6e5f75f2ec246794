/* What the machine's own files share. */
#pragma once

#include "locks/platform/wait.h"
#include "tests/model/machine/machine.h"

enum { BUFFER_ENTRIES = 8, MAX_WATCHED = 8, LOCALS_SIZE = 512 };

enum awaited { AWAITS_NOTHING, AWAITS_KEY, AWAITS_FUTEX, AWAITS_WRITE };

/* The part of a thread's state that is hidden from schedulers. */
struct fiber {
    void *stack_pointer;
    void (*body)(void *);
    void *argument;
    unsigned place; /* in machine_runnable */
    bool restarted; /* by a membarrier, since its last restartable load */
    bool in_wait;   /* the first poll of the current wait has failed */
    bool disturbed; /* the awaited event has happened since this poll began */
    enum awaited awaits;
    enum sleep_end end;
    wait_key key;     /* or the futex's address */
    uint64_t arrival; /* its place in the futex's queue */
    unsigned watched_count;
    uintptr_t watched[MAX_WATCHED];
    struct machine_event buffer[BUFFER_ENTRIES]; /* stores and wake-ups, oldest first */
    char locals[LOCALS_SIZE];
};

extern struct machine_config machine_config;
extern struct fiber machine_fibers[MACHINE_MAX_THREADS];

_Noreturn void machine_die(const char *why);

static inline void machine_observe(const struct machine_event *event)
{
    if (machine_config.observe)
        machine_config.observe(event);
}

/* switch.c */
void machine_switch(void **save, void *resume);
void *machine_prepare_stack(void *top, void (*entry)(void));

/* threads.c. machine_await_step returns the thread's `next` once it is scheduled. */
struct machine_event *machine_await_step(enum machine_kind kind, const volatile void *address,
                                         size_t size, const char *where);
enum sleep_end machine_block(uint64_t expires);
void machine_unblock(unsigned thread, enum sleep_end end);

/* memory.c */
void machine_restore_statics(void);
void machine_drain(unsigned thread);
void machine_barrier(unsigned thread); /* a full fence, without a step */
void machine_issue(struct machine_event *event);

/* waiting.c */
void machine_note_poll(const volatile void *address);
void machine_note_write(const volatile void *address);
void machine_deliver(const struct machine_event *wake_up);

/* hardware.c and pools.c */
uint32_t machine_choose(enum machine_choice choice);
unsigned machine_choose_age(unsigned stores);
void machine_reset_hardware(void);
void machine_reset_pools(void);
void machine_open_caches(void);
