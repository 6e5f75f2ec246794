/* pthread spin locks. They stay glibc's, and a report only watches them. */
#include "shim/interpose/glibc.h"
#include "shim/interpose/settings.h"
#include "shim/record/holds.h"

static struct recorded_lock recorded(pthread_spinlock_t *spin)
{
    return (struct recorded_lock){(const void *)spin, .type = TYPE_SPINLOCK, .runs_in_glibc = true,
                                  .uninterruptible = true};
}

NOINLINE static int acquire(pthread_spinlock_t *spin, bool may_wait, struct caller caller)
{
    struct recorded_lock lock = recorded(spin);
    struct sample *sample = record_attempt(lock, caller);
    int error = GLIBC(pthread_spin_trylock)(spin);
    if (!error) {
        record_acquired(lock, caller, sample);
    } else if (!may_wait) {
        record_busy(lock);
    } else {
        struct wait wait;
        record_wait_begin(&wait, lock, false, caller, sample);
        error = GLIBC(pthread_spin_lock)(spin);
        record_wait_end(&wait, error);
    }
    return error;
}

NOINLINE static int release(pthread_spinlock_t *spin, struct caller caller)
{
    if (record_fast_release(recorded(spin)))
        return GLIBC(pthread_spin_unlock)(spin);
    struct release release = record_releasing(recorded(spin), true, caller);
    int error = GLIBC(pthread_spin_unlock)(spin);
    record_released(&release, caller);
    return error;
}

static int lock(pthread_spinlock_t *spin)
{
    return is_reporting() ? acquire(spin, true, CALLER) : GLIBC(pthread_spin_lock)(spin);
}

static int trylock(pthread_spinlock_t *spin)
{
    return is_reporting() ? acquire(spin, false, CALLER) : GLIBC(pthread_spin_trylock)(spin);
}

static int unlock(pthread_spinlock_t *spin)
{
    return is_reporting() ? release(spin, CALLER) : GLIBC(pthread_spin_unlock)(spin);
}

static int init(pthread_spinlock_t *spin, int sharing)
{
    record_new_lock((const void *)spin);
    return GLIBC(pthread_spin_init)(spin, sharing);
}

/* glibc's does nothing. */
static int destroy(pthread_spinlock_t *spin)
{
    if (is_reporting())
        record_destroyed(recorded(spin));
    return 0;
}

EXPORT_MOVED(destroy, pthread_spin_destroy, BASE_VERSION);
EXPORT_MOVED(init, pthread_spin_init, BASE_VERSION);
EXPORT_MOVED(lock, pthread_spin_lock, BASE_VERSION);
EXPORT_MOVED(trylock, pthread_spin_trylock, BASE_VERSION);
EXPORT_MOVED(unlock, pthread_spin_unlock, BASE_VERSION);
