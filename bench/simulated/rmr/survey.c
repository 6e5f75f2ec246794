#include "bench/simulated/rmr/survey.h"

/* A survey of N processes uses EFFORT / N seeds, and at least one. */
enum { EFFORT = 256 };

struct survey survey_lock(const struct lock *lock, unsigned processes)
{
    struct survey survey = {0};
    unsigned seeds = processes < EFFORT ? EFFORT / processes : 1;
    for (enum schedule schedule = 0; schedule < SCHEDULES; schedule++) {
        for (uint64_t seed = 1; seed <= seeds; seed++)
            run_count(&(struct run){lock, processes, schedule, seed, 0}, &survey.under[schedule]);
        tally_merge(&survey.all, &survey.under[schedule]);
    }
    return survey;
}

double survey_mean(const struct survey *survey, enum measure measure)
{
    double highest = 0;
    for (enum schedule schedule = 0; schedule < SCHEDULES; schedule++)
        if (tally_mean(&survey->under[schedule], measure) > highest)
            highest = tally_mean(&survey->under[schedule], measure);
    return highest;
}

struct tally survey_hold(const struct lock *lock, unsigned hold)
{
    struct tally tally = {0};
    run_count(&(struct run){lock, HOLD_PROCESSES, SCHEDULE_RANDOM, 1, hold}, &tally);
    return tally;
}
