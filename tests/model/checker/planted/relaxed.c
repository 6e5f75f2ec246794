/* The ticket lock with its release weakened to relaxed, which x86-64 would never show. */
#include "tests/model/checker/planted/planted.h"

#undef store_release
#define store_release store_relaxed
#define ticket_lock relaxed_lock
#include "locks/classic/ticket.c" /* NOLINT(bugprone-suspicious-include) */
