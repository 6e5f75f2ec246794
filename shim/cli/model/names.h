/* What to call functions, frames and mutexes. Results that are not const are to be freed. */
#pragma once

#include "shim/cli/model/model.h"

/* Without template arguments and parameters. A Rust method keeps its type, and loses its trait. */
char *name_shorten(const char *function);

/* Also without the type that a template returns, and a lambda's `operator()`. */
char *name_bare(const char *function);

/* file:line where `source` has them, or else module+offset; both without directories. */
char *name_place(const struct address *address, const struct source *source);

/* The bare function, or failing that the place. */
char *name_function(const struct address *frame, const struct source *source);

/* The rest need symbols_resolve first. */

/* The innermost source of `frame` that is no wrapper of the lock call, or else its outermost. */
const struct source *name_own_source(const struct address *frame);

/* NULL if the mutex has no symbol. */
const char *name_symbol(const struct mutex *mutex);

/* Its place in source terms, with `*` for each index if the row is a group; or NULL. */
char *name_variable(const struct mutex *mutex);

/* The same for the elements of one array, and for heap locks with one call site; else NULL. */
char *name_group_key(const struct mutex *mutex);

/* The stack that names the lock: the heaviest that reaches a named function of the program's own,
 * waiters before holders. NULL if none has frames. */
const struct stack *name_heaviest_stack(const struct mutex *mutex);

/* Where the mutex was most waited for, past any wrappers of the lock call; NULL if no stack tells.
 * A site without a name goes by its nearest named caller: `commit (via server+0x1f20)`. */
char *name_call_site(const struct mutex *mutex);

/* That site's function alone, and its frame. */
char *name_call_site_function(const struct mutex *mutex);
const struct address *name_call_site_frame(const struct mutex *mutex);

/* The file, without folders, of a `static` variable or else of the call site; or NULL. */
const char *name_source_file(const struct mutex *mutex);

/* The symbol, or failing that the call site, or failing that the address. */
char *name_without_variable(const struct mutex *mutex);

/* For people: the variable before all those, and whatever tells it from the other rows. */
char *name_mutex(const struct mutex *mutex);

/* A call site is only its function here, since lines move. */
char *name_across_builds(const struct mutex *mutex);

/* The call site of one stack, with and without its line; NULL if it has no frames. */
char *name_stack_site(const struct stack *stack);
char *name_calling_function(const struct stack *stack);
