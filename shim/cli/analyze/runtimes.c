#include "shim/cli/analyze/runtimes.h"

#include "shim/cli/model/cursor.h"
#include "shim/cli/model/library_frames.h"
#include "shim/cli/model/names.h"
#include "shim/cli/support/strings.h"

#include <fnmatch.h>
#include <stdlib.h>

#define IS(what) .meaning = (what)
#define PYTHON_LOCK IS(LOCK_BY_SITE), .conditions_only = true, .title = "Python's global lock"

/* To teach lockshim another runtime, add a line. A stack is read from its innermost frame outwards,
 * and for each function the first line that matches counts. */
static const struct runtime_function functions[] = {
    {"rust", "std::*Mutex::lock_contended", IS(LOCK)},
    {"rust", "std::*RwLock::read_contended", IS(LOCK)},
    {"rust", "std::*RwLock::write_contended", IS(LOCK_SECOND_WORD)},
    {"rust", "std::*Once::call", IS(LOCK)},
    {"rust", "std::*Condvar::wait*", IS(IDLE)},
    {"rust", "std::*::park", IS(IDLE)},
    {"rust", "std::*::park_timeout", IS(IDLE)},
    {"rust", "std::*Barrier::wait", IS(IDLE)},
    {"rust", "std::*Thread::join", IS(IDLE)},
    {"rust", "std::sync::mp[ms]c::*", IS(IDLE)},
    {"parking_lot", "parking_lot::*::Raw*::*lock*_slow", IS(LOCK_BY_SITE)},
    {"parking_lot", "parking_lot::*::RawRwLock::wait_for_readers", IS(LOCK_BY_SITE)},
    {"parking_lot", "parking_lot::*Condvar::wait*", IS(IDLE)},
    {"parking_lot", "parking_lot*::*", IS(HELPER)},
    {NULL, "lock_api::*", IS(HELPER)},

    {"glib", "g_cond_wait*", IS(IDLE)},
    {"glib", "g_mutex_lock*", IS(LOCK)},
    {"glib", "g_*bit_lock*", IS(LOCK)},
    {"glib", "libglib-2.0.so*", IS(LOCK)}, /* g_mutex_lock_slowpath is not exported */
    {"glib", "libglib-2.0.so*", IS(HELPER)},

    {"abseil", "absl::*CondVar::Wait*", IS(IDLE)},
    {"abseil", "absl::*Mutex::Await*", IS(IDLE)},
    {"abseil", "absl::*Mutex::*LockWhen*", IS(IDLE)},
    {"abseil", "absl::*Notification::Wait*", IS(IDLE)},
    {"abseil", "absl::*BlockingCounter::Wait", IS(IDLE)},
    {"abseil", "absl::*Barrier::Block", IS(IDLE)},
    {"abseil", "absl::*Mutex::LockSlowLoop", IS(LOCK_BY_SITE)},
    /* It sleeps outside that loop only for a condition that is false. */
    {"abseil", "absl::*Mutex::LockSlowWithDeadline", IS(IDLE)},
    {"abseil", "absl::*SpinLock::SlowLock", IS(LOCK)},
    {"abseil", "absl::*", IS(HELPER)},
    {"abseil", "AbslInternal*", IS(HELPER)},
    {"abseil", "libabsl_*.so*", IS(HELPER)},

    {"nsync", "*nsync_mu_lock_slow_", IS(LOCK_BY_SITE)},
    {"nsync", "*nsync_mu_*lock", IS(HELPER)},
    {"nsync", "*nsync_*_wait*", IS(IDLE)},
    {"nsync", "*nsync_*", IS(HELPER)},
    {"nsync", "libnsync*.so*", IS(HELPER)},

    {"folly", "folly::SharedMutexImpl::*", IS(LOCK)},
    {"folly", "folly::*DistributedMutex::lock*", IS(LOCK_BY_SITE)},
    {"folly", "folly::MicroLockCore::lockSlowPath", IS(LOCK)},
    {"folly", "folly::Baton::*", IS(IDLE)},
    {"folly", "folly::*LifoSem*::*", IS(IDLE)},
    {"folly", "folly::SaturatingSemaphore::*", IS(IDLE)},
    {"folly", "folly::EventCount::wait", IS(IDLE)},
    {"folly", "folly::detail::*", IS(HELPER)},

    {"qt", "QBasicMutex::lockInternal", IS(LOCK)},
    {"qt", "QReadWriteLock*::*ock*", IS(LOCK_BY_SITE)},
    {"qt", "QWaitCondition*::wait*", IS(IDLE)},
    {"qt", "QSemaphore::*cquire", IS(IDLE)},
    {"qt", "Q*Mutex*::*", IS(HELPER)},

    {"tbb", "tbb::*::wait_on_address", IS(LOCK_BY_SITE)},
    {"tbb", "tbb::*::private_worker::*", IS(IDLE)},
    {"tbb", "tbb::*::wait_bounded_queue_monitor", IS(IDLE)},
    {"tbb", "tbb::*::*_waiter::pause", IS(IDLE)},
    {"tbb", "tbb::*", IS(HELPER)},
    {"tbb", "libtbb.so*", IS(HELPER)},

    {"openmp", "gomp_mutex_lock_slow", IS(LOCK)},
    {"openmp", "GOMP_critical*_start", IS(LOCK)},
    {"openmp", "GOMP_atomic_start", IS(LOCK)},
    {"openmp", "*omp_set*_lock*", IS(LOCK)},
    {"openmp", "gomp_*barrier_wait*", IS(IDLE)},
    {"openmp", "libgomp.so*", IS(LOCK), .value = UINT32_MAX},
    {"openmp", "libgomp.so*", IS(IDLE)},
    {"openmp", "libgomp.so*", IS(HELPER)},

    {"libc", "*lll_lock_wait_private", IS(LOCK)},
    {"pthread", "*pthread_mutex_*lock*", IS(LOCK)},
    {"pthread", "*pthread_rwlock_*lock*", IS(LOCK_BY_SITE)}, /* it sleeps on one of three words */
    {"pthread", "*pthread_once*", IS(LOCK)},
    {"pthread", "*pthread_*join*", IS(IDLE)},
    {"pthread", "*pthread_barrier_wait", IS(IDLE)},
    {NULL, "*pthread_cond_*wait*", IS(CONDITION)},
    {NULL, "libc.so*", IS(HELPER)},
    {NULL, "libpthread.so*", IS(HELPER)},

    {"c++", "std::*thread::join", IS(IDLE)},
    {"c++", "std::*latch::*wait", IS(IDLE)},
    {"c++", "std::*barrier*::*wait", IS(IDLE)},
    {"c++", "std::__atomic_futex_unsigned*::*", IS(IDLE)}, /* a future */
    {"c++", "std::*__assoc_sub_state::*wait", IS(IDLE)},
    {"c++", "std::*atomic_wait*", IS(HELPER)},
    {"c++", "std::*__platform_wait*", IS(HELPER)},

    {"python", "take_gil", PYTHON_LOCK},
    {"python", "drop_gil", PYTHON_LOCK},
    /* A stripped interpreter exports only the callers of those two. */
    {"python", "PyEval_*Thread", PYTHON_LOCK},
    {"python", "PyGILState_Ensure", PYTHON_LOCK},
    {"python", "_PyEval_EvalFrameDefault", PYTHON_LOCK},
    {"python", "_Py_HandlePending", PYTHON_LOCK},
    {"python", "_PyThreadState_Attach", PYTHON_LOCK},
    {"python", "*PyMutex_Lock*", IS(LOCK_BY_SITE)},
    {"python", "PyEvent_Wait*", IS(IDLE)},
    {"python", "release_sentinel", IS(ENDS_THREAD)},
    {"python", "PyThreadState_Clear", IS(ENDS_THREAD)},
    /* Python code that releases a lock has the interpreter's loop among its callers. */
    {"python", "PyThread_release_lock", IS(ENDS_THREAD), .outermost_only = true},

    {"java", "ObjectMonitor::[Ee]nter*", IS(LOCK_BY_SITE), .title = "Java's monitors"},
    {"java", "ObjectMonitor::[Rr]eenter*", IS(LOCK_BY_SITE), .title = "Java's monitors"},
    {"java", "ObjectMonitor::wait", IS(IDLE)},
    {"java", "Monitor::wait*", IS(IDLE)},
    {"java", "JavaThread::sleep*", IS(IDLE)},
    {"java", "*Worker*::*wait*", IS(IDLE)},
    {"java", "GangWorker::loop", IS(IDLE)},
    {"java", "WorkerThread::run", IS(IDLE)},
    {"java", "os::signal_wait", IS(IDLE)},
    {"java", "*PlatformEvent::*park*", IS(HELPER)},

    {"innodb", "lock_wait", IS(LOCK_BY_SITE), .conditions_only = true},
    {"innodb", "lock_wait_suspend_thread", IS(LOCK_BY_SITE)},
    {"innodb", "srw_mutex_impl::wait*", IS(LOCK)},
    {"innodb", "ssux_lock_impl::*wait", IS(LOCK)},
    /* A stripped server exports only the calls into the storage engine. */
    {"innodb", "handler::ha_index_*", IS(LOCK_CALLER), .conditions_only = true},
    {"innodb", "handler::ha_rnd_*", IS(LOCK_CALLER), .conditions_only = true},
    {"innodb", "handler::ha_*_row", IS(LOCK_CALLER), .conditions_only = true},
    {"mariadb", "MDL_wait::timed_wait", IS(LOCK_BY_SITE)},
    {"mariadb", "tpool::thread_pool_generic::*_task*", IS(IDLE), .conditions_only = true},
    {"mariadb", "Thread_cache::park", IS(IDLE)},

    {NULL, "*[Ff]utex*", IS(HELPER)},
};

static bool is_outermost_name(struct cursor cursor)
{
    while (cursor_next(&cursor)) {
        if (frame_starts_thread(cursor.frame, cursor.source))
            return true;
        if (cursor.source->name)
            return false;
    }
    return false;
}

static bool applies_to(const struct runtime_function *function, const struct sleep *sleep,
                       enum wait_kind kind)
{
    if (!sleep)
        return true;
    return (!function->conditions_only || kind == ON_CONDITION) &&
           (!function->value || (sleep->has_value && sleep->value == function->value));
}

/* `sleep` is NULL for a stack of any kind. */
static const struct runtime_function *look_up(const struct cursor *at, const struct sleep *sleep,
                                              enum wait_kind kind)
{
    char *name = at->source->name ? name_bare(at->source->name) : NULL;
    const char *module = at->frame->module ? basename(at->frame->module->path) : NULL;
    const struct runtime_function *found = NULL;
    for (size_t i = 0; !found && i < LENGTH(functions); i++) {
        const struct runtime_function *function = &functions[i];
        const char *subject = !strstr(function->pattern, ".so")      ? name
                              : !name || function->meaning == HELPER ? module
                                                                     : NULL;
        if (subject && fnmatch(function->pattern, subject, 0) == 0 &&
            applies_to(function, sleep, kind) &&
            (!function->outermost_only || is_outermost_name(*at)))
            found = function;
    }
    free(name);
    return found;
}

/* Advances `cursor`, and returns false where the stack leaves the module that slept. Otherwise a
 * wait in a library that Python called would be classed as Python's own. */
static bool next_in_runtime(struct cursor *cursor, const struct module **sleeper)
{
    if (!cursor_next(cursor) || cursor->depth >= RUNTIME_DEPTH)
        return false;
    const struct module *module = cursor->frame->module;
    if (module && starts_with_any(basename(module->path),
                                  WORDS("libc.so", "libpthread.so", "libstdc++.so", "libc++.so")))
        return !*sleeper;
    *sleeper = *sleeper ?: module;
    return module == *sleeper;
}

const struct runtime_function *runtimes_identify(const struct sleep *sleep)
{
    const struct runtime_function *helper = NULL;
    const struct module *sleeper = NULL;
    enum wait_kind kind = sleep->kind;
    for (struct cursor cursor = cursor_on(&sleep->stack); next_in_runtime(&cursor, &sleeper);) {
        const struct runtime_function *function = look_up(&cursor, sleep, kind);
        if (function && function->meaning > CONDITION)
            return function;
        if (function && function->meaning == CONDITION)
            kind = ON_CONDITION;
        if (function && function->library)
            helper = function;
    }
    return helper;
}

/* Marks each known waiting function and all that it calls, since those belong to the runtime even
 * if they have no names. */
static void mark_up_to_lock(const struct stack *stack)
{
    const struct module *sleeper = NULL;
    for (struct cursor end = cursor_on(stack); next_in_runtime(&end, &sleeper);) {
        const struct runtime_function *function = look_up(&end, NULL, ON_FUTEX);
        if (!function || function->meaning <= CONDITION)
            continue;
        /* These entries may match an outer frame of an unrelated sleep, with the program's own code
         * in between. */
        if (function->conditions_only && (function->meaning == LOCK_CALLER || function->title))
            return;
        for (struct cursor cursor = cursor_on(stack); cursor_next(&cursor);) {
            cursor.source->wraps_lock = true;
            if (cursor.source == end.source)
                return;
        }
    }
}

void runtimes_mark(const struct stack *stack)
{
    mark_up_to_lock(stack);
    for (struct cursor cursor = cursor_on(stack); cursor_next_non_wrapper(&cursor);) {
        const struct runtime_function *function = look_up(&cursor, NULL, ON_FUTEX);
        bool is_runtime = function ? function->meaning != LOCK_CALLER
                                   : frame_is_library(cursor.frame, cursor.source);
        if (!is_runtime || cursor.depth >= RUNTIME_DEPTH)
            return;
        cursor.source->wraps_lock = true;
    }
}

size_t runtimes_number(const struct runtime_function *function)
{
    return function ? function - functions + 1 : 0;
}

const struct runtime_function *runtimes_numbered(size_t number)
{
    return number ? &functions[number - 1] : NULL;
}
