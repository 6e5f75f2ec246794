// Abseil's locks, under the names that interpose.cc uses.
#pragma once

#include <absl/synchronization/mutex.h>

namespace peer
{
using Mutex = absl::Mutex;
using Cond = absl::CondVar;

__attribute__((constructor)) static void leave_out_debugging()
{
    absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
}

inline void lock(Mutex *mutex)
{
    mutex->Lock();
}

inline bool try_lock(Mutex *mutex)
{
    return mutex->TryLock();
}

inline void unlock(Mutex *mutex)
{
    mutex->Unlock();
}

inline void read_lock(Mutex *mutex)
{
    mutex->ReaderLock();
}

inline bool try_read_lock(Mutex *mutex)
{
    return mutex->ReaderTryLock();
}

inline void read_unlock(Mutex *mutex)
{
    mutex->ReaderUnlock();
}

inline void wait(Cond *cond, Mutex *mutex)
{
    cond->Wait(mutex);
}

inline bool woken_before(Cond *cond, Mutex *mutex, timespec deadline)
{
    return !cond->WaitWithDeadline(mutex, absl::TimeFromTimespec(deadline));
}

inline void wake_one(Cond *cond)
{
    cond->Signal();
}

inline void wake_all(Cond *cond)
{
    cond->SignalAll();
}
} // namespace peer
