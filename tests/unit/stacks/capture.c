#include "tests/unit/stacks/capture.h"

#include "locks/start.h"

#include <pthread.h>
#include <unwind.h>

_Thread_local struct stack taken;
static _Thread_local struct readable readable;

void start(void)
{
    locks_start();
    cr_assert(stacks_start(MAX_DEPTH));
    cr_assert_null(stacks_problem());
}

FRAME void take(void)
{
    stack_capture(&taken, CALLER, &readable);
}

struct truth {
    unsigned depth;
    uintptr_t frames[MAX_DEPTH + 2];
};

static _Unwind_Reason_Code note_frame(struct _Unwind_Context *context, void *argument)
{
    struct truth *truth = argument;
    if (_Unwind_GetIP(context) && truth->depth < MAX_DEPTH + 2)
        truth->frames[truth->depth++] = _Unwind_GetIP(context);
    return _URC_NO_REASON;
}

FRAME void take_and_check(void)
{
    struct truth truth = {0};
    stack_capture(&taken, CALLER, &readable);
    _Unwind_Backtrace(note_frame, &truth);
    unsigned depth = truth.depth - 1; /* less this function */
    cr_assert_eq(taken.cut, depth > MAX_DEPTH, "%u of %u frames", taken.depth, depth);
    cr_assert_eq(taken.depth, taken.cut ? MAX_DEPTH : depth);
    for (unsigned i = 0; i < taken.depth; i++)
        if (!taken.frames[i] || taken.frames[i] != stacks_place_of(truth.frames[i + 1]))
            cr_assert_fail("frame %u is wrong", i);
}

FRAME void call_from_depth(unsigned depth, void (*function)(void))
{
    if (depth)
        call_from_depth(depth - 1, function);
    else
        function();
}

static void *call(void *function)
{
    ((void (*)(void))function)();
    return NULL;
}

void call_on_thread(void (*function)(void))
{
    pthread_t thread;
    cr_assert_eq(pthread_create(&thread, NULL, call, function), 0);
    pthread_join(thread, NULL);
}

bool frame_is_in(unsigned index, void (*function)(void))
{
    return index < taken.depth && taken.frames[index] - stacks_place_of((uintptr_t)function) < 40;
}
