/* The tuner decides whether a process spins. This decides for how long.
 *
 * A short spin costs less than a sleep, so it needs no evidence. A long one covers a longer hold,
 * or the wake-up of the thread that is awaited. Each thread halves the share of its spins that are
 * long when one fails, and raises it when one succeeds. The record is the thread's, so a new lock
 * needs no history. A new thread starts with short spins. */
#include "locks/tuning/spin.h"

#include "locks/platform/wait.h"

enum { SHORT_SPIN_NS = 2 * MICROSECOND, LONG_SPIN_NS = 32 * MICROSECOND };

/* One spin in 2^doubt is long. */
enum { FIRST_DOUBT = 2, MOST_DOUBT = 7 };

static THREAD_LOCAL struct record {
    uint8_t doubt, spins;
} for_locks = {FIRST_DOUBT, 0}, for_signals = {FIRST_DOUBT, 0};

struct spin spin_begin(enum optimization kind, const struct deadline *deadline)
{
    if (!tuner_request(kind) || deadline_left(deadline) < LONG_SPIN_NS)
        return (struct spin){0};
    uint64_t now = clock_ns();
    struct spin spin = {now, now, now, NULL};
    struct record *record = kind == SPIN_FOR_LOCK ? &for_locks : &for_signals;
    if (++record->spins % (1 << record->doubt) == 0)
        spin.doubt = &record->doubt;
    spin.ends += spin.doubt ? LONG_SPIN_NS : SHORT_SPIN_NS;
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
        if (spin->doubt && *spin->doubt < MOST_DOUBT)
            ++*spin->doubt;
        return false;
    }
    spin->now = pause_for(spin->now, (spin->now - spin->began) / 8);
    return true;
}

/* A spin that overran was preempted, perhaps by the thread that it was waiting for. */
bool spin_succeeded(const struct spin *spin)
{
    if (spin->doubt && spin->now - spin->began < 2 * LONG_SPIN_NS)
        *spin->doubt /= 2;
    return true;
}
