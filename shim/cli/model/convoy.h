/* Spots a convoy: a fair lock that passes from sleeper to sleeper, so that every acquisition pays
 * for a wake-up. */
#pragma once

#include "shim/cli/model/model.h"

bool mutex_has_convoy(const struct mutex *mutex);
