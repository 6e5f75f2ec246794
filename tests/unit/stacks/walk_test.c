/* Stacks of ordinary code are complete and correct. */
#include "tests/unit/stacks/capture.h"

#include <alloca.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <ucontext.h>

TestSuite(walk, .init = start, .timeout = 30);

static void check_every_depth(void)
{
    for (unsigned depth = 0; depth < MAX_DEPTH + 8; depth++)
        call_from_depth(depth, take_and_check);
    cr_assert(taken.cut);
}

Test(walk, keeps_64_frames_and_marks_exactly_the_stacks_that_have_more)
{
    check_every_depth();
    call_on_thread(check_every_depth);
}

static _Thread_local unsigned seed, frames_left;
static void descend(void);

FRAME static void with_alloca(void)
{
    volatile char *room = alloca(1 + rand_r(&seed) % 9000);
    room[0] = 0;
    descend();
}

FRAME static void realigned(void)
{
    _Alignas(128) volatile char aligned[128];
    volatile char *room = alloca(1 + rand_r(&seed) % 99);
    aligned[0] = room[0] = 0;
    __asm__("" : : "r"(aligned));
    descend();
}

FRAME static void large(void)
{
    volatile char room[70000];
    __asm__("" : : "r"(room));
    descend();
}

static int compare(const void *a, const void *b)
{
    descend();
    return a != b;
}

FRAME static void through_libc(void)
{
    qsort((int[]){1, 2}, 2, sizeof(int), compare);
}

FRAME static void descend(void)
{
    static void (*const kinds[])(void) = {with_alloca, realigned, large, through_libc, descend};
    if (frames_left--)
        kinds[rand_r(&seed) % (sizeof kinds / sizeof *kinds)]();
    else
        take_and_check();
}

static void *check_random_stacks(void *first_seed)
{
    seed = (uintptr_t)first_seed;
    for (int i = 0; i < 300; i++) {
        frames_left = rand_r(&seed) % 30;
        descend();
    }
    return NULL;
}

Test(walk, agrees_with_the_compilers_unwinder_on_random_stacks_in_several_threads)
{
    pthread_t threads[4];
    for (uintptr_t i = 0; i < 4; i++)
        cr_assert_eq(pthread_create(&threads[i], NULL, check_random_stacks, (void *)i), 0);
    check_random_stacks((void *)4);
    for (int i = 0; i < 4; i++)
        pthread_join(threads[i], NULL);
}

FRAME static void entry(void)
{
    take();
}

Test(walk, gives_a_makecontext_coroutine_its_own_frames_and_no_more)
{
    static char stack[65536];
    static ucontext_t home, coroutine;
    getcontext(&coroutine);
    coroutine.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
    coroutine.uc_link = &home;
    makecontext(&coroutine, entry, 0);
    swapcontext(&home, &coroutine);
    cr_assert(taken.depth == 1 && frame_is_in(0, entry) && !taken.cut);
}

static void handle(int signal)
{
    (void)signal;
    entry(); /* NOLINT(bugprone-signal-handler): it is made to be safe here */
}

Test(walk, ends_at_a_signal_handler_and_says_that_it_is_cut)
{
    static char other[65536];
    sigaltstack(&(stack_t){.ss_sp = other, .ss_size = sizeof other}, NULL);
    for (int flags = 0; flags <= SA_ONSTACK; flags += SA_ONSTACK) {
        sigaction(SIGUSR1, &(struct sigaction){.sa_handler = handle, .sa_flags = flags}, NULL);
        raise(SIGUSR1);
        cr_assert(taken.depth == 2 && frame_is_in(0, entry) && taken.cut);
    }
    take_and_check();
}
