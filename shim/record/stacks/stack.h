/* Captures the calling thread's stack. */
#pragma once

#include "shim/format/entries.h"

/* Where the program called the library from. */
struct caller {
    uintptr_t site;  /* the return address */
    uintptr_t stack; /* the caller's stack pointer */
};

/* Use it in the exported function itself. */
#define CALLER                                                                                     \
    ((struct caller){(uintptr_t)__builtin_return_address(0), (uintptr_t)__builtin_dwarf_cfa()})

struct stack {
    uint8_t depth;
    bool cut; /* outer frames are missing */
    place frames[MAX_DEPTH];
};

/* The memory that one thread's walks have shown to be readable. All-zero is none. */
struct readable {
    uintptr_t start, end;
    uintptr_t lowest; /* the thread's own stack goes no lower */
};

/* Maps the tables, once. It may run inside the first lock call. Returns false if there is no
 * memory, and then no address is in a module. */
bool stacks_start(unsigned depth);

/* Returns NULL, or the reason why stacks will have only one frame. Call this after stacks_start. */
const char *stacks_problem(void);

/* Takes the frames from `caller` outwards. It is safe inside a lock call on any stack, but must not
 * be re-entered by a signal handler with the same `readable`. */
void stack_capture(struct stack *stack, struct caller caller, struct readable *readable);

/* A stack of one frame, unless stacks are turned off. */
void stack_of_call_site(struct stack *stack, uintptr_t call_site);

/* Zero for an address that is in no module. */
place stacks_place_of(uintptr_t address);

/* The file that a module number identifies. The pointers stay valid for the life of the process. An
 * unassigned number has an empty path. */
struct module_name {
    const char *path; /* absolute */
    const uint8_t *id;
    uint8_t id_size;
};

struct module_name stacks_module_name(uint32_t number);
