// Built without optimisation, so libstdc++'s wrapper functions are on the stack between the holder
// and its unlock.
extern "C" {
#include "tests/preload/subjects/counts.h"
#include "tests/preload/subjects/stage.h"
}

#include <mutex>

static std::mutex disputed;

static void guarded_holder(staged_wait *wait)
{
    std::lock_guard<std::mutex> hold(disputed);
    stage_wait(wait, disputed.native_handle(), WAIT_MS);
}

int main()
{
    warm_up();
    span total{};
    for (int i = 0; i < WAITS; i++) {
        staged_wait wait{};
        guarded_holder(&wait);
        finish_wait(&wait, &total);
    }
    print_span("waits", total);
}
