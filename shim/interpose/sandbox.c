/* A program's own seccomp filter may kill it for any system call, even one that asks whether there
 * is a filter. So the recorder learns of a filter from this wrapper of prctl, before the filter is
 * installed. */
#include "locks/platform/kernel.h"
#include "shim/interpose/settings.h"
#include "shim/interpose/syscall.h"
#include "shim/interpose/versions.h"
#include "shim/record/events.h"

#include <linux/seccomp.h>
#include <sys/prctl.h>

/* An unprivileged filter needs no_new_privs first. With no filter given, the program only asks
 * whether the kernel has them. */
static bool confines(int option, unsigned long first, unsigned long second)
{
    return (option == PR_SET_NO_NEW_PRIVS && first == 1) ||
           (option == PR_SET_SECCOMP && (first == SECCOMP_MODE_STRICT || second));
}

/* prctl is variadic, but x86-64 and aarch64 pass variadic integers as they do named ones. */
static int control_process(int option, unsigned long a, unsigned long b, unsigned long c,
                           unsigned long d)
{
    if (confines(option, a, b) && is_reporting())
        record_sandbox();
    return (int)with_errno(KERNEL(prctl, option, a, b, c, d));
}

EXPORT(control_process, prctl, BASE_VERSION);
