/* What the files that implement print.h share. */
#pragma once

#include "shim/format/index.h"
#include "shim/format/json.h"

struct printer {
    struct text *text;
    struct index index;
    const struct process_entry *process;
    uint64_t now; /* the last moment at which the process is known to have been alive */
    uint16_t listed[MAX_MODULES + 1]; /* one more than a module's index in the process's line */
};

/* Entries are copied at different moments, so a subtotal may exceed its total. */
static inline uint64_t saturating_subtract(uint64_t of, uint64_t over)
{
    return of > over ? of - over : 0;
}

void printer_line_start(const struct printer *printer, const char *type);

bool place_is_known(const struct printer *printer, place where);
void printer_place(const struct printer *printer, place where);
void printer_frame(const struct printer *printer, const char *key, place where);

/* NULL unless `ref` is a stack with a frame to show. */
const struct stack_entry *known_stack(const struct printer *printer, entry_ref ref);

/* Prints `frames` and `cut`. `stack` may be NULL. */
void printer_frames(const struct printer *printer, const struct stack_entry *stack);

/* Prints a holder's `at`. */
void printer_role(const struct printer *printer, enum role role);

/* Prints `mode`, if the lock entry belongs to a read-write lock. */
void printer_mode(const struct printer *printer, entry_ref lock);

/* The entries behind one `mutex` line: the lock's own, and its readers' if it has one. */
struct line {
    entry_ref refs[2];
    const struct lock_entry *own, *readers;
};

/* The part of the line's waiting during which the lock was free. */
uint64_t line_free_wait_ns(const struct line *line);

/* Prints the line's `waiters` or `holders`. */
void print_stack_list(const struct printer *printer, const struct line *line, enum lock_list list);

/* The `wakers` of a sleep entry. */
void print_wakers(const struct printer *printer, entry_ref sleep);

/* The `timeline` of a lock or a sleep entry. */
void print_timeline(const struct printer *printer, entry_ref owner);

void print_sleep_lines(const struct printer *printer);

/* The `mutex` lines. */
void print_lock_lines(const struct printer *printer);

/* The `stack`, `thread` and `wait` lines. */
void print_thread_lines(const struct printer *printer);
