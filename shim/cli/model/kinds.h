/* What follows from the kind of lock that a row is. */
#pragma once

#include "shim/cli/model/model.h"

/* The writers' part of a read-write lock's counts and totals. Its maxima are 0, for unknown. */
struct counters mutex_writes(const struct mutex *mutex);

/* Whether it is a read-write lock, a spin lock or a semaphore. */
bool mutex_is_other_kind(const struct mutex *mutex);

bool mutex_has_type(const struct mutex *mutex, const char *type);
bool mutex_has_attribute(const struct mutex *mutex, const char *attribute);

/* As "recursive mutex" or "spin lock"; NULL if its type is not known. */
const char *mutex_noun(const struct mutex *mutex);
