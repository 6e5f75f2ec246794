/* The words for a deadlock, which every format shares. */
#pragma once

#include "shim/cli/model/model.h"

/* Returns a phrase such as "2 threads wait for each other". The caller frees it. */
char *deadlock_describe(const struct deadlock *deadlock);

/* The name of the deadlock's kind in JSON output. */
const char *deadlock_kind_name(const struct deadlock *deadlock);
