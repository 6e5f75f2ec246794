#include "locks/list.h"

const struct lock glibc_lock = {
    .name = "glibc",
    .fairness = "none",
    .memory = "in the mutex",
    .use = "a baseline, or a report with glibc's mutex",
};

const struct lock *const lock_list[] = {
#define LOCK(folder, name) &name##_lock,
#include "locks/list.def"
#undef LOCK
    &glibc_lock,
    NULL,
};
