#include "locks/platform/thread.h"

#include <dlfcn.h>
#include <pthread.h>
#include <time.h>

/* pthread_setspecific calls malloc for any later key. */
enum { KEYS_WITHOUT_MALLOC = 32 };

_Atomic intptr_t thread_id_offset;

static pthread_key_t key;
static _Atomic bool key_made;
static THREAD_LOCAL void (*hooks[EXIT_HOOKS])(void);
static THREAD_LOCAL bool exiting;

/* The kernel's ABI encodes the thread id in the id of the thread's CPU clock. */
uint32_t thread_id_find(void)
{
    clockid_t clock = 0;
    pthread_getcpuclockid(pthread_self(), &clock);
    return (uint32_t)~clock >> 3;
}

/* glibc describes the field for debuggers. That is no public interface, so it is checked. */
__attribute__((constructor(102))) static void locate_id(void)
{
    const struct {
        uint32_t bits, count, offset;
    } *field = dlsym(RTLD_DEFAULT, "_thread_db_pthread_tid");
    if (!field || field->bits != 32 || field->count != 1)
        return;
    const uint32_t *id = (const uint32_t *)(pthread_self() + field->offset);
    if (*id == thread_id_find())
        store_relaxed(&thread_id_offset, (const char *)id - (char *)__builtin_thread_pointer());
}

static void run_hooks(void *value)
{
    (void)value;
    exiting = true;
    for (int i = 0; i < EXIT_HOOKS; i++)
        if (hooks[i])
            hooks[i]();
}

bool thread_at_exit(enum exit_hook which, void (*hook)(void))
{
    if (exiting || !load_acquire(&key_made) || pthread_setspecific(key, &key) != 0)
        return false;
    hooks[which] = hook;
    return true;
}

__attribute__((constructor(102))) static void make_key(void)
{
    store_release(&key_made, pthread_key_create(&key, run_hooks) == 0 && key < KEYS_WITHOUT_MALLOC);
}
