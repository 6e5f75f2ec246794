/* Questions about a row's lock type and attributes. */
#pragma once

#include "shim/cli/model/model.h"

/* Returns the writers' part of a read-write lock's counters. The maxima are unknown, and so are
 * 0. */
struct counters mutex_writes(const struct mutex *mutex);

/* Whether it is a read-write lock, a spin lock or a semaphore. */
bool mutex_is_other_kind(const struct mutex *mutex);

bool mutex_has_type(const struct mutex *mutex, const char *type);
bool mutex_has_attribute(const struct mutex *mutex, const char *attribute);

/* Returns a noun such as "recursive mutex" or "spin lock", or NULL if the type is unknown. */
const char *mutex_noun(const struct mutex *mutex);
