/* The words for a deadlock, which every format shares. */
#pragma once

#include "shim/cli/model/model.h"

/* As "2 threads wait for each other". To be freed. */
char *deadlock_describe(const struct deadlock *deadlock);

/* Its word in JSON. */
const char *deadlock_kind_name(const struct deadlock *deadlock);
