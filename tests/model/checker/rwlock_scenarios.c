#include "tests/model/checker/rwlock.h"

#define WRITERS_FIRST .rwlock_kind = RWLOCK_PREFER_WRITERS
#define READERS_STOPPED .rwlock_kind = RWLOCK_STOP_READERS

/* The cheapest come first. The third thread to read by slot shares the first one's row. */
const struct scenario rwlock_scenarios[] = {
    {"pair", {"R", "W"}, .bound = 3},
    {"biased-pair", {"R", "W"}, .biased = true, .bound = 3},
    {"biased-try", {"Rr", "ww"}, .biased = true, .bound = 2},
    {"read-twice", {"N", "W"}, .biased = true, .bound = 2},
    {"meeting", {"M", "M", "W"}, .biased = true, .bound = 2},
    {"meeting-writers-first", {"M", "M", "W"}, WRITERS_FIRST, .biased = true, .bound = 1},
    {"given", {"G", "U", "W"}, .biased = true, .bound = 2},
    {"given-beside-reader", {"R", "G", "UW"}, .biased = true, .bound = 2},
    {"given-twice", {"GG", "UU", "W"}, .biased = true, .bound = 2},
    {"writers", {"W", "W", "W"}, .bound = 2},
    {"writers-first", {"W", "W", "R"}, WRITERS_FIRST, .bound = 2},
    {"readers-stopped", {"R", "W", "R"}, READERS_STOPPED, .biased = true, .bound = 2},
    {"giving-up", {"T", "e", "W"}, .bound = 2},
    {"giving-up-claim", {"S", "e", "W"}, .biased = true, .bound = 2},
    {"giving-up-stopped", {"S", "e", "R"}, READERS_STOPPED, .bound = 2},
    {"giving-up-first", {"T", "e", "d"}, WRITERS_FIRST, .bound = 2},
    {"bias-again", {"w", "wNR", "w"}, .biased = true, .bound = 2},
    {"spinning", {"S", "e", "WR"}, .biased = true, .bound = 1, .waiting = MACHINE_WATCH},

    {"crowd", {"NRW", "RNw", "GrN", "UeR", "WdN", "wNT"}, .runs = 3000, .signals = true},
    {"crowd-untuned",
     {"NRW", "RNw", "GrN", "UeR", "WdN"},
     .biased = true,
     .runs = 2000,
     .untuned = true},
    {"tries", {"NRNR", "wNRR", "wwNw", "RNwR"}, .biased = true, .runs = 6000},
    {"gifts", {"GGRG", "UUwU", "RNRN", "NRWN", "RRwR"}, .biased = true, .runs = 6000},
    {"crowd-writers-first",
     {"NWe", "SNw", "GWd", "UeR", "TdN", "eWW"},
     WRITERS_FIRST,
     .runs = 3000,
     .signals = true},
    {"crowd-readers-stopped",
     {"RSW", "SRe", "GRr", "Ued", "TdR", "eRw"},
     READERS_STOPPED,
     .biased = true,
     .runs = 3000,
     .signals = true},
    {0},
};
