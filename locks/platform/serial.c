#include "locks/platform/serial.h"

#include "locks/platform/epoch.h"
#include "locks/platform/futex.h"
#include "locks/platform/kernel.h"

#include <errno.h>
#include <signal.h>

/* `state` is zero, or BUSY with the epoch above it. */
enum { BUSY = 1, AWAITED = 2, EPOCH_SHIFT = 2 };

static bool enter(struct serial *serial)
{
    _Atomic uint32_t *state = &serial->state;
    const uint32_t busy = epoch() << EPOCH_SHIFT | BUSY;
    for (uint32_t seen = 0; !cas_update(state, &seen, busy); seen = 0) {
        if ((seen & ~AWAITED) == busy) {
            if (cas(state, seen, seen | AWAITED))
                futex_sleep(state, seen | AWAITED, NULL);
        } else if (serial->restartable) {
            cas(state, seen, 0);
        } else {
            return false;
        }
    }
    return true;
}

bool serial_run(struct serial *serial, void (*job)(void *), void *argument)
{
    /* A sandbox that traps a system call kills the process if SIGSYS is blocked. */
    uint64_t blocked = ~(UINT64_C(1) << (SIGSYS - 1)), before;
    KERNEL(rt_sigprocmask, SIG_BLOCK, &blocked, &before, sizeof blocked);
    bool entered = enter(serial);
    if (entered) {
        int saved = errno;
        cpu_call_on_stack(argument, job, serial->stack + sizeof serial->stack);
        errno = saved;
        if (swap(&serial->state, 0) & AWAITED)
            futex_wake(&serial->state, FUTEX_ALL);
    }
    KERNEL(rt_sigprocmask, SIG_SETMASK, &before, NULL, sizeof before);
    return entered;
}
