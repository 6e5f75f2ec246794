/* The tuner decides whether a process spins. This decides for how long.
 *
 * A short spin costs less than a sleep, so it needs no record of success. A long one covers a
 * longer hold, or the wake-up of the thread that is awaited. Each thread halves the share of its
 * spins that are long when one fails, and raises it when one succeeds. This is kept per thread, so
 * a new lock needs no history. A new thread starts with short spins. */
#include "locks/tuning/spin.h"

#include "locks/platform/wait.h"

enum { SHORT_SPIN_NS = 2 * MICROSECOND, LONG_SPIN_NS = 32 * MICROSECOND };

/* One spin in 2^backoff is long. */
enum { FIRST_BACKOFF = 2, MOST_BACKOFF = 7 };

static THREAD_LOCAL struct history {
    uint8_t backoff, spins;
} for_locks = {FIRST_BACKOFF, 0}, for_signals = {FIRST_BACKOFF, 0};

struct spin spin_begin(enum optimization kind, const struct deadline *deadline)
{
    if (!tuner_request(kind) || deadline_left(deadline) < LONG_SPIN_NS)
        return (struct spin){0};
    uint64_t now = clock_ns();
    struct spin spin = {now, now, now, NULL};
    struct history *history = kind == SPIN_FOR_LOCK ? &for_locks : &for_signals;
    if (++history->spins % (1 << history->backoff) == 0)
        spin.backoff = &history->backoff;
    spin.ends += spin.backoff ? LONG_SPIN_NS : SHORT_SPIN_NS;
    return spin;
}

struct spin spin_begin_long(const struct deadline *deadline)
{
    struct spin spin = spin_begin(SPIN_FOR_LOCK, deadline);
    if (spin.began)
        spin.ends = spin.began + LONG_SPIN_NS;
    return spin;
}

/* The pauses grow with the wait, and so add at most an eighth to it. */
bool spin_again(struct spin *spin)
{
    if (spin->now >= spin->ends) {
        if (spin->backoff && *spin->backoff < MOST_BACKOFF)
            ++*spin->backoff;
        return false;
    }
    spin->now = pause_for(spin->now, (spin->now - spin->began) / 8);
    return true;
}

/* A spin that overran was preempted, perhaps by the thread that it was waiting for. */
bool spin_succeeded(const struct spin *spin)
{
    if (spin->backoff && spin->now - spin->began < 2 * LONG_SPIN_NS)
        *spin->backoff /= 2;
    return true;
}
