/* Names for functions, frames and mutexes. The caller frees every result that is not const. */
#pragma once

#include "shim/cli/model/model.h"

/* Removes template arguments and parameters. A Rust method keeps its type, and loses its trait. */
char *name_shorten(const char *function);

/* Like name_shorten, and also removes a template's return type and a lambda's `operator()`. */
char *name_bare(const char *function);

/* Returns file:line if `source` has them, or else module+offset. Neither includes directories. */
char *name_place(const struct address *address, const struct source *source);

/* Returns the function's name_bare, or name_place if it has no name. */
char *name_function(const struct address *frame, const struct source *source);

/* The functions below need resolved symbols. */

/* Returns the innermost source of `frame` that is not a lock wrapper, or else its outermost. */
const struct source *name_own_source(const struct address *frame);

/* Returns NULL if the mutex has no symbol. */
const char *name_symbol(const struct mutex *mutex);

/* Returns the offset in its module at which the mutex's symbol starts, or 0 if it has no symbol. */
uint64_t name_symbol_start(const struct mutex *mutex);

/* Returns a source expression such as `pools[2].guard`, or NULL. A group has `*` for each index. */
char *name_variable(const struct mutex *mutex);

/* Returns a key that is equal for the elements of one array, for heap locks with one call site, and
 * for rows with one title. Returns NULL for any other lock. */
char *name_group_key(const struct mutex *mutex);

/* Returns the stack that names the lock: the heaviest that reaches a named function of the
 * program's own. Waiters come before holders. Returns NULL if no stack has frames. */
const struct stack *name_heaviest_stack(const struct mutex *mutex);

/* Returns the call site where the mutex was most waited for, skipping lock wrappers, or NULL if it
 * is unknown. An unnamed site is shown with its nearest named caller, as in `commit (via
 * server+0x1f20)`. */
char *name_call_site(const struct mutex *mutex);

/* These return only the function, and only the frame, of that call site. */
char *name_call_site_function(const struct mutex *mutex);
const struct address *name_call_site_frame(const struct mutex *mutex);

/* Returns the base name of the source file of a `static` variable, or else of the call site.
 * Returns NULL if it is unknown. */
const char *name_source_file(const struct mutex *mutex);

/* Returns the lock's symbol if known, else its call site, else its address. */
char *name_without_variable(const struct mutex *mutex);

/* The name that text and HTML show: the variable if known, else as above, with a qualifier if
 * another row has the same name. */
char *name_mutex(const struct mutex *mutex);

/* The name by which --diff pairs locks. It has no qualifier, and gives a call site without its
 * line, since lines move between builds. */
char *name_across_builds(const struct mutex *mutex);

/* These return the call site of one stack, with and without its line, or NULL if it has no
 * frames. */
char *name_stack_site(const struct stack *stack);
char *name_calling_function(const struct stack *stack);
