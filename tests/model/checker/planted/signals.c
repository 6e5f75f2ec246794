/* condvar_signal, with one mistake. */
#include "tests/model/checker/planted/planted.h"

#include "locks/platform/futex.h"

static void flawed_signal(struct condvar *condvar, bool closes, bool wakes_first)
{
    for (;;) {
        union condvar_group first = {load_acquire(&condvar->slots[0])};
        union condvar_group second = {load_acquire(&condvar->slots[1])};
        _Atomic uint64_t *slot = &condvar->slots[first.round != second.round];
        union condvar_group older = first.round == second.round ? first : second, next = older;
        if (!older.unsignalled)
            return;
        next.permits++;
        next.has_permits = true;
        next.closed = closes;
        bool is_last = --next.unsignalled == 0;
        if (is_last)
            next = (union condvar_group){.round = older.round + 1};
        if (wakes_first)
            futex_wake((_Atomic uint32_t *)slot + 1, FUTEX_ALL);
        if (cas(slot, older.word, next.word)) {
            if (!wakes_first)
                futex_wake((_Atomic uint32_t *)slot + 1, FUTEX_ALL);
            return;
        }
    }
}

/* A waiter that joins after the signal can take its permit. */
void signal_without_closing(struct condvar *condvar)
{
    flawed_signal(condvar, false, false);
}

/* A waiter can fall asleep between the wake-up and the permit. */
void signal_that_wakes_first(struct condvar *condvar)
{
    flawed_signal(condvar, true, true);
}
