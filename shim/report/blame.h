/* Charges holders with the waiting that they cause. */
#pragma once

#include "shim/report/observe.h"

/* For an unlock that has waiters. Fills `blame` if it is to answer for them. */
void blame_if_due(struct blame *blame, struct row *row, struct lane *lane, const void *mutex,
                  bool watched);

/* For a waiter that has become the holder: charges the last holder with what is left over. */
void blame_settle(struct row *row, uint64_t now);

/* For a waiter that is awake, every few microseconds: tells the holder when it is to be charged. */
void blame_remind(struct row *row);
