/* A stack walk must not crash or block, whatever the stack and its unwind tables contain. */
#include "tests/support/text.h"
#include "tests/unit/stacks/capture.h"
#include "tests/unit/stacks/frames.h"

#include <link.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

TestSuite(safety, .init = start, .timeout = 30);

enum { PAGE = 4096 };

/* Installs a seccomp filter that kills the process for any call but these two and `exit_group`. */
static void allow_only(int first, int second)
{
    struct sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_exit_group, 3, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ, first, 2, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ, second, 1, 0),
        BPF_STMT(BPF_RET, SECCOMP_RET_KILL_PROCESS),
        BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW),
    };
    struct sock_fprog filter = {sizeof code / sizeof *code, code};
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) ||
        prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter))
        _exit(2);
}

static void walk_in_sandboxes(void)
{
    for (volatile int round = 0; round < 3; round++) {
        if (round == 1)
            allow_only(SYS_exit_group, SYS_exit_group);
        call_from_depth(20, take);
    }
    _exit(taken.depth < 22 || taken.cut);
}

static void learn_in_sandbox(void)
{
    take(); /* libunwind maps its pools on first use */
    allow_only(SYS_futex, SYS_rt_sigprocmask);
    call_from_depth(20, take);
    _exit(taken.depth < 22 || taken.cut);
}

static void check_in_child(void (*function)(void), bool on_thread)
{
    int status;
    if (fork() == 0)
        on_thread ? call_on_thread(function) : function();
    wait(&status);
    cr_assert_eq(status, 0, "status %#x", status);
}

Test(safety, makes_no_system_call_for_a_stack_that_it_has_seen)
{
    check_in_child(walk_in_sandboxes, false);
    check_in_child(walk_in_sandboxes, true);
}

Test(safety, learns_new_frames_with_only_futex_and_sigprocmask)
{
    check_in_child(learn_in_sandbox, false);
    check_in_child(learn_in_sandbox, true);
}

static void take_deep(void)
{
    call_from_depth(5, take);
    cr_assert(taken.depth > 6 && !taken.cut);
}

static int walk_on_another_thread(struct dl_phdr_info *info, size_t size, void *unused)
{
    (void)info, (void)size, (void)unused;
    call_on_thread(take_deep);
    return 1;
}

Test(safety, does_not_wait_for_the_loaders_lock)
{
    cr_assert_eq(dl_iterate_phdr(walk_on_another_thread, NULL), 1);
}

Test(start, maps_under_a_mebibyte_and_opens_no_descriptor, .timeout = 30)
{
    int next = dup(0);
    close(next);
    long before = strtol(text_read("/proc/self/statm"), NULL, 10);
    start();
    take_and_check();
    long pages = strtol(text_read("/proc/self/statm"), NULL, 10) - before;
    cr_assert(pages > 0 && pages * getpagesize() < 1 << 20, "%ld pages", pages);
    cr_assert_eq(dup(0), next);
}

#ifdef __x86_64__

/* Maps memory with an unreadable page on each side. */
static char *map_guarded(size_t size)
{
    char *start = mmap(NULL, size + 2 * PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    cr_assert_eq(mprotect(start + PAGE, size, PROT_READ | PROT_WRITE), 0);
    return start + PAGE;
}

Test(safety, stops_at_a_missing_or_wrong_table_and_guesses_nothing)
{
    odd_frame *frames[] = {without_table, with_endless_table, with_unknown_operation,
                           with_table_that_stays};
    for (size_t i = 0; i < sizeof frames / sizeof *frames; i++) {
        frames[i](take);
        cr_assert(taken.depth == 1 && taken.cut, "frame %zu gave %u", i, taken.depth);
    }
}

static void follow_wild_tables(void)
{
    uintptr_t not_a_return[] = {0, (uintptr_t)with_frame_at + 1};
    uintptr_t addresses[] = {0,
                             1,
                             (uintptr_t)not_a_return,
                             (uintptr_t)map_guarded(PAGE) - 16,
                             (UINT64_C(1) << 47) - 16,
                             UINT64_C(1) << 62,
                             -UINT64_C(32)};
    for (size_t i = 0; i < sizeof addresses / sizeof *addresses; i++) {
        with_frame_at(take, addresses[i]);
        cr_assert(taken.depth == 1 && taken.cut, "address %zu gave %u", i, taken.depth);
    }
}

Test(safety, survives_a_table_that_points_anywhere)
{
    follow_wild_tables();
    call_on_thread(follow_wild_tables);
}

FRAME static void coroutine(void)
{
    take();
    leave_hand_made();
}

Test(safety, needs_under_a_kibibyte_of_a_hand_made_stack_and_invents_no_caller)
{
    take(); /* resolves lazily bound symbols now, while the stack is large */
    enter_hand_made(coroutine, map_guarded(PAGE) + 1024, after_another_function);
    cr_assert(taken.depth == 1 && frame_is_in(0, coroutine) && !taken.cut);
    enter_hand_made(coroutine, map_guarded(PAGE) + PAGE, NULL);
    cr_assert(taken.depth == 1 && frame_is_in(0, coroutine));
}

static char *target;

FRAME static void wild_coroutine(void)
{
    with_frame_at(take, (uintptr_t)target);
    leave_hand_made();
}

/* `pool` has four pages. One walk reads the third, which is made unreadable before the next
 * walk. */
static void walk_into_lost_page(char *pool)
{
    target = pool + 2 * PAGE;
    enter_hand_made(wild_coroutine, pool + 2 * PAGE, NULL);
    cr_assert_eq(mprotect(target, PAGE, PROT_NONE), 0);
    enter_hand_made(wild_coroutine, pool + 2 * PAGE, NULL);
    cr_assert(taken.depth == 1 && taken.cut);
}

static void *walk_below_own_stack(void *pool)
{
    take_and_check();
    walk_into_lost_page(pool);
    return NULL;
}

Test(safety, does_not_trust_a_stack_that_may_have_been_unmapped)
{
    walk_into_lost_page(map_guarded(4 * PAGE));

    /* The same holds for a stack that is adjacent to the thread's own. */
    char *pool = map_guarded(68 * PAGE);
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, pool + 4 * PAGE, 64 * PAGE);
    cr_assert_eq(pthread_create(&thread, &attributes, walk_below_own_stack, pool), 0);
    pthread_join(thread, NULL);
}

static void walk_inside_own_stack(void)
{
    _Alignas(PAGE) char pool[4 * PAGE];
    target = pool + 2 * PAGE;
    cr_assert_eq(mprotect(target, PAGE, PROT_NONE), 0);
    enter_hand_made(wild_coroutine, pool + 2 * PAGE, NULL);
    cr_assert_eq(mprotect(target, PAGE, PROT_READ | PROT_WRITE), 0);
    cr_assert(taken.depth == 1 && taken.cut);
}

Test(safety, sees_a_guard_page_inside_the_threads_own_stack)
{
    walk_inside_own_stack();
    call_on_thread(walk_inside_own_stack);
}

#endif
