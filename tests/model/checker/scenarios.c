#include "tests/model/checker/scenarios.h"

#include "tests/model/checker/rwlock.h"

#include <string.h>

#define MANY "LLLLLLLLLLLLLLLLLLLLLLLL"

/* The cheapest come first, since their traces are the shortest. */
static const struct scenario scenarios[] = {
    {"bare-pair", {"L", "L"}, .bare = true, .bound = 2},
    {"bare-again", {"LT", "LLL"}, .bare = true, .bound = 2},
    {"bare-trio", {"L", "L", "L"}, .bare = true, .bound = 2},
    {"bare-trio-again", {"LL", "TL", "LL"}, .bare = true, .bound = 1, .no_caches = true},
    {"bare-two-mutexes", {"LlL", "N"}, .bare = true, .bound = 1, .no_caches = true},
    {"bare-crowd",
     {"LLL", "LlL", "TLL", "NL", "lLt"},
     .bare = true,
     .runs = 600,
     .no_caches = true},
    {"bare-queue", {"LLLL", "LLLL", "LLLL", "LLLL"}, .bare = true, .runs = 600},
    {"bare-starve", {"L", "G", "G"}, .bare = true, .runs = 20, .promise = PROMISE_NO_STARVATION},

    {"pair", {"L", "L"}, .bound = 2},
    {"again", {"LL", "EL"}, .bound = 1},
    {"trio", {"L", "L", "L"}, .bound = 1},
    {"trylock", {"TL", "T"}, .bound = 1, .one_cpu = true},
    {"deadline", {"D", "SL"}, .bound = 2},
    {"deadline-trio", {"D", "F", "S"}, .bound = 1},
    {"giving-up", {"D", "L", "ST"}, .bound = 1},
    {"two-mutexes", {"Ll", "N", "l"}, .bound = 1, .no_caches = true},
    {"spinning", {"L", "S", "D"}, .bound = 1, .waiting = MACHINE_WATCH},
    {"forked", {"L", "T"}, .bound = 2, .forked = true},
    {"forked-timed", {"D", "F", "T"}, .bound = 1, .forked = true},
    {"far-deadline", {"F", "L"}, .bound = 2},
    {"turns", {"L", "SSSL", "LL"}, .bound = 1},
    {"crowd", {"LLL", "SEL", "TLS", "LN", "lLt", "LL"}, .runs = 400, .no_caches = true},
    {"timed-crowd", {"DLF", "SFD", "TDS", "FL", "LL"}, .runs = 400, .signals = true},
    {"one-cpu", {"LS", "SL", "DL", "LF"}, .runs = 400, .one_cpu = true},
    {"spinning-crowd", {"LS", "SD", "TL", "FN"}, .runs = 200, .waiting = MACHINE_WATCH},
    {"untuned-trio", {"L", "SL", "D"}, .bound = 2, .untuned = true},
    {"untuned-crowd",
     {"LSL", "SFD", "TDS", "FN", "LL"},
     .runs = 1000,
     .signals = true,
     .untuned = true},
    /* So many waits in a row that hybrid's overflow queue fills, and its leases change hands. */
    {"rush", {MANY, MANY "F", MANY "D"}, .runs = 100, .short_pauses = true},
    {"overflow",
     {MANY, MANY, MANY, MANY, MANY, "SLSL"},
     .runs = 300,
     .short_pauses = true,
     .signals = true,
     .only_default = true},
    {"starve", {"L", "G", "G"}, .runs = 20, .promise = PROMISE_NO_STARVATION},

    {"signal", {"CC", "PQ"}, .bound = 2, .conditions = true},
    {"signal-two", {"C", "C", "PP"}, .bound = 2, .conditions = true},
    {"broadcast-beside-signal", {"R", "A", "U"}, .bound = 2, .conditions = true},
    {"cancelled-waiter", {"K", "C", "P"}, .bound = 2, .conditions = true},
    {"timed-out-waiter", {"I", "C", "P"}, .bound = 2, .conditions = true},
    {"one-signal-one-waiter", {"W", "W", "VV"}, .bound = 2, .conditions = true},
    {"late-waiter", {"W", "W", "VW", "VV"}, .bound = 1, .conditions = true},
    {"semaphore",
     {"WW", "VWW", "VW", "W", "VVVV"},
     .runs = 1000,
     .signals = true,
     .conditions = true},
    {"slot-reused",
     {"CC", "CC", "Q", "Q", "PP"},
     .runs = 2000,
     .signals = true,
     .conditions = true},
    {"broadcast-to-both-groups", {"C", "C", "PCC", "B"}, .runs = 2000, .conditions = true},
    {"free-after-broadcast", {"C", "C", "X"}, .bound = 2, .conditions = true},
    {"queue",
     {"CC", "KC", "CK", "PQ", "QP", "UU"},
     .runs = 2000,
     .signals = true,
     .conditions = true},

    {"barging-trio", {"L", "D", "SL"}, .barging = true, .bound = 1},
    {"barging-crowd", {"LSL", "SFD", "TDS", "FN", "LL"}, .barging = true, .runs = 400},
    {"barging-starve",
     {"L", "G", "G"},
     .barging = true,
     .runs = 20,
     .promise = PROMISE_NO_STARVATION},
    {0},
};

const struct scenario *scenarios_for(const struct lock *lock)
{
    return is_rwlock(lock) ? rwlock_scenarios : scenarios;
}

bool scenario_applies(const struct scenario *scenario, const struct lock *lock)
{
    if (scenario->bare || scenario->barging ? !lock->algorithm.lock : !lock->ops)
        return false;
    if (scenario->conditions || scenario->untuned || scenario->only_default)
        return strcmp(lock->name, "hybrid") == 0;
    return scenario->promise != PROMISE_NO_STARVATION || lock->order != ORDER_NONE;
}
