/* libc's syscall(), through which most locks other than pthread's sleep. With a report, futex calls
 * are watched, and made unchanged.
 *
 * Every other call, and every call without a report, must reach libc by a jump. Programs use
 * syscall() for clone and vfork, which return on another stack or return twice. */
#include "shim/interpose/syscall.h"

#include "locks/platform/kernel.h"
#include "shim/futex_commands.h"
#include "shim/interpose/versions.h"
#include "shim/record/sleeps.h"

#include <errno.h>

/* For a call that comes before libc's function has been found. */
static long ask_kernel(long number, long a, long b, long c, long d, long e, long f)
{
    return with_errno(cpu_system_call(a, b, c, d, e, f, number));
}

syscall_function *_Atomic syscall_in_libc = ask_kernel;
_Atomic bool syscall_watches_futexes;

static enum sleep_outcome outcome_of(long result)
{
    return result == 0            ? SLEEP_WAS_WOKEN
           : result == -ETIMEDOUT ? SLEEP_TIMED_OUT
           : result == -EINTR     ? SLEEP_WAS_INTERRUPTED
                                  : SLEEP_DID_NOT_BEGIN;
}

INTERNAL syscall_function syscall_watch_futex;

__attribute__((used)) long syscall_watch_futex(long number, long word, long operation, long value,
                                               long timeout, long other_word, long extra)
{
    unsigned command = (unsigned)operation & FUTEX_CMD_MASK;
    struct sleep sleep = {0};
    if (futex_command_sleeps(command))
        sleep = record_sleep_begin(SLEEP_ON_FUTEX, (const void *)word, (uint32_t)value, CALLER);
    else if (command != FUTEX_TRYLOCK_PI)
        record_wake((const void *)word, command == FUTEX_UNLOCK_PI || (int)value == 1, CALLER);
    long result = cpu_system_call(word, operation, value, timeout, other_word, extra, number);
    record_sleep_end(&sleep, outcome_of(result));
    return with_errno(result);
}

#define TEXT_OF(number) #number
#define NUMBER(macro) TEXT_OF(macro)

/* clang-format off */
__asm__(".pushsection .text\n"
        ".globl default_syscall\n"
        ".type default_syscall, %function\n"
        ".p2align 4\n"
        "default_syscall:\n"
        ".cfi_startproc\n"
#ifdef __x86_64__
        "endbr64\n"
        "cmp $" NUMBER(SYS_futex) ", %edi\n"
        "jne 1f\n"
        "cmpb $0, syscall_watches_futexes(%rip)\n"
        "jne syscall_watch_futex\n"
        "1: jmp *syscall_in_libc(%rip)\n"
#else
        "hint 34\n" /* bti c */
        "cmp w0, " NUMBER(SYS_futex) "\n"
        "b.ne 1f\n"
        "adrp x16, syscall_watches_futexes\n"
        "ldrb w16, [x16, :lo12:syscall_watches_futexes]\n"
        "cbnz w16, syscall_watch_futex\n"
        "1: adrp x16, syscall_in_libc\n"
        "ldr x16, [x16, :lo12:syscall_in_libc]\n"
        "br x16\n"
#endif
        ".cfi_endproc\n"
        ".size default_syscall, . - default_syscall\n"
        ".symver default_syscall, syscall@@" BASE_VERSION "\n"
        ".popsection");
/* clang-format on */
