/* Spinning and reader bias make some programs several times faster, and others slower. Which it is
 * depends on the program's data and on where its threads run, so no constant can tell. Even a spin
 * that gets the lock can be a loss, since it drags the guarded data to another core. The tuner
 * therefore measures each optimization on the running program.
 *
 * Every optimization starts off. A trial measures the process for one period as it is, and for
 * another with one optimization switched. The optimization passes if the process unlocked clearly
 * more often with it, and spent little more CPU time for each unlock. A pass raises its score and a
 * failure lowers it, and it is on while the score is above zero. Each trial that confirms the
 * setting puts the next one further off, so a steady program spends under 1% of its time on the
 * worse setting.
 *
 * The decision is for the whole process. That covers locks and threads that live too briefly to be
 * measured, and stripes that are each seldom contended. It also counts what spinning for one lock
 * costs the users of another.
 *
 * There is no timer and no system call. A thread reports to its CPU's meter at a sample of its
 * unlocks and, during a trial, when it sleeps and wakes. The first thread to report after a period
 * has ended advances the trial. Nothing here bears on exclusion or waking, so a lost update can
 * only spoil one trial. */
#include "locks/tuning/tuner.h"

#include "locks/platform/clock.h"
#include "locks/platform/quota.h"
#include "locks/platform/thread.h"

#include <stdlib.h>

/* A period lasts at least this long, and for at least this many unlocks. */
enum { PERIOD_NS = MILLISECOND, PERIOD_UNLOCKS = 100 };

/* A longer period means that the process was idle, so its trial is dropped. */
enum { LONGEST_PERIOD_NS = 32 * MILLISECOND };

enum { LEAST_SPEED_PERCENT = 105, MOST_CPU_PERCENT = 115 };

/* The pause after a trial is the trial's length times 2^|score|. */
enum { HIGHEST_SCORE = 6 };

/* A thread that never waits reports at about this interval. */
enum { SAMPLE_NS = 50 * MICROSECOND, MOST_UNLOCKS_PER_SAMPLE = 1024 };

/* A CPU counts as busy from one report to the next, up to a limit, since its threads may have
 * blocked unseen. From a sleep to a wake-up it counts as idle, except for SLEEP_COST_NS of work in
 * the kernel. */
enum { LONGEST_WORK_NS = 2 * SAMPLE_NS, SLEEP_COST_NS = 3 * MICROSECOND };

enum { METERS = 256, OPTIMIZATIONS = 3 };

struct tuner_switches tuner;
THREAD_LOCAL int32_t tuner_countdown;
static THREAD_LOCAL int32_t countdown_at_report, countdown_at_sample;
static THREAD_LOCAL uint32_t sampled_at; /* modulo 2^32 */

static struct meter {
    _Alignas(CACHE_LINE) _Atomic uint64_t reported_at;
    _Atomic uint64_t unlocks, busy_ns;
    _Atomic bool asleep; /* the last report was of a sleep */
} meters[METERS] LARGE;

static _Atomic unsigned meters_used;

struct reading {
    uint64_t ns, unlocks, busy_ns;
};

struct shared_reading {
    _Atomic uint64_t ns, unlocks, busy_ns;
};

/* In the warm-up, threads report what they had counted during the pause. */
enum phase { PAUSE, WARM_UP, BASELINE, SWITCHED };

static struct {
    _Alignas(CACHE_LINE) _Atomic uint8_t phase;
    _Atomic uint8_t subject; /* the number of the optimization's bit */
    struct shared_reading start, baseline;
    struct history {
        _Atomic uint64_t next_trial;
        _Atomic int score; /* above zero, the optimization is on */
    } history[OPTIMIZATIONS];
} trial;

void tuner_fix(unsigned optimizations)
{
    store_relaxed(&tuner.enabled, optimizations);
    store_relaxed(&tuner.wanted, ALL_OPTIMIZATIONS);
}

static struct reading load_reading(struct shared_reading *from)
{
    return (struct reading){load_relaxed(&from->ns), load_relaxed(&from->unlocks),
                            load_relaxed(&from->busy_ns)};
}

static void store_reading(struct shared_reading *to, struct reading reading)
{
    store_relaxed(&to->ns, reading.ns);
    store_relaxed(&to->unlocks, reading.unlocks);
    store_relaxed(&to->busy_ns, reading.busy_ns);
}

static struct reading read_meters(uint64_t now)
{
    struct reading sum = {.ns = now};
    for (unsigned i = load_relaxed(&meters_used); i--;) {
        sum.unlocks += load_relaxed(&meters[i].unlocks);
        sum.busy_ns += load_relaxed(&meters[i].busy_ns);
    }
    return sum;
}

/* Returns picoseconds per unlock. `unlocks` is zero only if two threads have raced to end a
 * period. */
static uint64_t ps_per_unlock(uint64_t ns, struct reading period)
{
    return period.unlocks ? ns * 1000 / period.unlocks : 0;
}

static bool pays(struct reading on, struct reading off)
{
    return ps_per_unlock(on.ns, on) * LEAST_SPEED_PERCENT <= ps_per_unlock(off.ns, off) * 100 &&
           ps_per_unlock(on.busy_ns, on) * 100 <=
               ps_per_unlock(off.busy_ns, off) * MOST_CPU_PERCENT;
}

/* A result that contradicts the score also halves it, so that a change is noticed soon. */
static int next_score(int score, bool passed)
{
    if (passed != (score > 0))
        score /= 2;
    score += passed ? 1 : -1;
    return abs(score) > HIGHEST_SCORE ? score / abs(score) * HIGHEST_SCORE : score;
}

static void judge(struct reading switched, uint64_t now)
{
    struct history *history = &trial.history[load_relaxed(&trial.subject)];
    struct reading baseline = load_reading(&trial.baseline);
    int score = load_relaxed(&history->score);
    score = next_score(score, score > 0 ? pays(baseline, switched) : pays(switched, baseline));
    store_relaxed(&history->score, score);
    store_relaxed(&history->next_trial, now + ((baseline.ns + switched.ns) << abs(score)));
}

static void begin_period(enum phase phase, struct reading start)
{
    unsigned enabled = phase == SWITCHED ? 1 << load_relaxed(&trial.subject) : 0;
    for (unsigned i = 0; i < OPTIMIZATIONS; i++)
        enabled ^= (load_relaxed(&trial.history[i].score) > 0) << i;
    store_relaxed(&trial.phase, phase);
    store_reading(&trial.start, start);
    store_relaxed(&tuner.enabled, enabled);
    store_relaxed(&tuner.measuring, phase != PAUSE);
}

/* Under a tight CPU quota, a spinner spends the time that the holder needs. A trial is too short to
 * see that. */
static unsigned candidates(void)
{
    return quota_is_tight ? BIAS_READERS : ALL_OPTIMIZATIONS;
}

/* Begins the trial of the wanted optimization that is due first, if its time has come. */
static void end_pause(uint64_t now)
{
    unsigned wanted = load_relaxed(&tuner.wanted), subject = 0;

    uint64_t first = UINT64_MAX;
    for (unsigned i = 0; i < OPTIMIZATIONS; i++) {
        uint64_t next = load_relaxed(&trial.history[i].next_trial);
        if (wanted & candidates() & 1 << i && next < first)
            first = next, subject = i;
    }
    /* Pairs with tuner_note_wanted: either this sees the new bit, or that function sees `due` at
     * zero. */
    if (!wanted && swap(&tuner.due, 0) && fetch_or(&tuner.wanted, 0))
        store_relaxed(&tuner.due, now);
    if (first > now)
        return;
    store_relaxed(&trial.subject, subject);
    fetch_and(&tuner.wanted, ~(1u << subject));
    begin_period(WARM_UP, read_meters(now));
}

static void take_step(uint64_t now)
{
    enum phase phase = load_relaxed(&trial.phase);
    if (phase == PAUSE) {
        end_pause(now);
        return;
    }
    struct reading end = read_meters(now), start = load_reading(&trial.start);
    struct reading period = {end.ns - start.ns, end.unlocks - start.unlocks,
                             end.busy_ns - start.busy_ns};
    if (period.ns > LONGEST_PERIOD_NS) {
        begin_period(PAUSE, end);
        return;
    }
    if (phase != WARM_UP && period.unlocks < PERIOD_UNLOCKS)
        return;
    if (phase == BASELINE)
        store_reading(&trial.baseline, period);
    if (phase == SWITCHED)
        judge(period, now);
    begin_period(phase == SWITCHED ? PAUSE : phase + 1, end);
    if (phase == SWITCHED)
        end_pause(now);
}

static void add(_Atomic uint64_t *counter, uint64_t amount)
{
    store_relaxed(counter, load_relaxed(counter) + amount);
}

/* Returns the time, or zero if the tuner is idle. */
uint64_t tuner_report(enum tuner_event event)
{
    uint64_t due = TUNER_SWITCH(due);
    if (!due)
        return 0;
    uint64_t now = clock_ns();
    int cpu = cpu_without_system_call();
    unsigned index = (cpu < 0 ? thread_id() : (unsigned)cpu) % METERS;
    if (index >= load_relaxed(&meters_used))
        store_relaxed(&meters_used, index + 1);
    struct meter *meter = &meters[index];
    uint64_t before = load_relaxed(&meter->reported_at), gap = now > before ? now - before : 0;
    /* A sleep that began before the trial was not reported, and nor were the unlocks before it. */
    bool woke = event == TUNER_WAKING_UP;
    bool was_idle = woke && (load_relaxed(&meter->asleep) || gap > LONGEST_WORK_NS);
    uint64_t limit = was_idle ? SLEEP_COST_NS : LONGEST_WORK_NS;
    store_relaxed(&meter->reported_at, now);
    store_relaxed(&meter->asleep, event == TUNER_FALLING_ASLEEP);
    add(&meter->busy_ns, gap < limit ? gap : limit);
    if (!woke && countdown_at_report > tuner_countdown)
        add(&meter->unlocks, countdown_at_report - tuner_countdown);
    countdown_at_report = tuner_countdown;
    if (now >= due && cas(&tuner.due, due, now + PERIOD_NS))
        take_step(now);
    return now;
}

void tuner_sample(void)
{
    uint64_t now = tuner_report(TUNER_RUNNING), next = MOST_UNLOCKS_PER_SAMPLE;
    uint64_t elapsed = (uint32_t)now - sampled_at;
    if (now && (countdown_at_sample + UINT64_C(1)) * SAMPLE_NS < next * elapsed)
        next = (countdown_at_sample + UINT64_C(1)) * SAMPLE_NS / elapsed;
    sampled_at = (uint32_t)now;
    tuner_countdown = countdown_at_report = countdown_at_sample = (int32_t)next;
}

void tuner_note_wanted(enum optimization optimization)
{
    fetch_or(&tuner.wanted, optimization);
    cas(&tuner.due, 0, 1);
}
