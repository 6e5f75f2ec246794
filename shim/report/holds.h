/* The holders' side of the accounts, as the waiters' side needs it. */
#pragma once

#include "shim/report/records.h"

/* For a waiter that now holds the mutex: the time that it took to wake is the last holder's doing.
 */
void holds_settle(struct row *row, uint64_t now);

/* For a waiter that is awake, every few microseconds: tells the holder when it is to be charged. */
void holds_remind(struct row *row);
