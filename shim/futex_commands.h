/* The recorder and the sampler must agree on which futex calls sleep, because the sampler leaves
 * out the sleeps that it expects the recorder to count. */
#pragma once

#include <linux/futex.h>
#include <stdbool.h>

#ifndef FUTEX_LOCK_PI2 /* from Linux 5.14 */
#define FUTEX_LOCK_PI2 13
#endif

/* `command` is the operation without its flags. */
static inline bool futex_command_sleeps(unsigned command)
{
    return command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET || command == FUTEX_LOCK_PI ||
           command == FUTEX_LOCK_PI2 || command == FUTEX_WAIT_REQUEUE_PI;
}
