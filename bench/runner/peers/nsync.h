// nsync's locks, under the names that interpose.cc uses.
#pragma once

#include <nsync.h>

namespace peer
{
using Mutex = nsync::nsync_mu;
using Cond = nsync::nsync_cv;

inline void lock(Mutex *mutex)
{
    nsync_mu_lock(mutex);
}

inline bool try_lock(Mutex *mutex)
{
    return nsync_mu_trylock(mutex);
}

inline void unlock(Mutex *mutex)
{
    nsync_mu_unlock(mutex);
}

inline void read_lock(Mutex *mutex)
{
    nsync_mu_rlock(mutex);
}

inline bool try_read_lock(Mutex *mutex)
{
    return nsync_mu_rtrylock(mutex);
}

inline void read_unlock(Mutex *mutex)
{
    nsync_mu_runlock(mutex);
}

inline void wait(Cond *cond, Mutex *mutex)
{
    nsync_cv_wait(cond, mutex);
}

inline bool woken_before(Cond *cond, Mutex *mutex, timespec deadline)
{
    return nsync_cv_wait_with_deadline(cond, mutex, deadline, nullptr) == 0;
}

inline void wake_one(Cond *cond)
{
    nsync_cv_signal(cond);
}

inline void wake_all(Cond *cond)
{
    nsync_cv_broadcast(cond);
}
} // namespace peer
