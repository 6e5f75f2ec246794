// Built twice, with another HOLDER each time: two libraries that differ only in their names.
#include "tests/fixtures/programs/check.h"
#include "tests/preload/subjects/counts.h"
#include "tests/preload/subjects/stage.h"

void HOLDER(pthread_mutex_t *mutex, struct span *total)
{
    struct staged_wait wait;
    CHECK(pthread_mutex_lock(mutex) == 0);
    stage_wait(&wait, mutex, WAIT_MS);
    CHECK(pthread_mutex_unlock(mutex) == 0);
    finish_wait(&wait, total);
}
