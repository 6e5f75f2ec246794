#include "shim/interpose/inlined.h"

int unlock_marked(pthread_mutex_t *mutex)
{
    if (unlikely(!(load_relaxed(&state_of(mutex)->holder) & HYBRID_HELD)))
        return released(mutex, false);
    return hybrid_unlock_slow(state_of(mutex));
}

int unlock_raced(pthread_mutex_t *mutex)
{
    hybrid_wake_late(state_of(mutex));
    return 0;
}
