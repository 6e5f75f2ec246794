/* The values of LOCKSHIM_LOCK. */
#pragma once

#include "locks/lock.h"

/* The default first, `glibc_lock` last, then NULL. */
extern const struct lock *const lock_list[];

/* Has no operations: choosing it leaves every mutex to glibc. */
extern const struct lock glibc_lock;

#define LOCK(folder, name) extern const struct lock name##_lock;
#include "locks/list.def"
#undef LOCK
