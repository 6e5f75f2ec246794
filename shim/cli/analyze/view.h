/* Which mutexes of a report are shown, and in what order. */
#pragma once

#include "shim/cli/analyze/group.h"
#include "shim/cli/analyze/resolve.h"

struct sort_key {
    const char *name; /* NULL ends the list */
    const char *summary;
    uint64_t (*value)(const struct counters *counters);
};
extern const struct sort_key sort_keys[];

/* All-zero shows every mutex, by total wait. */
struct view {
    const struct sort_key *sort; /* the largest comes first */
    size_t limit;                /* 0 for none */
    const char *filter;          /* text in a mutex's name, address, program or frames; or NULL */
    struct span span;            /* if there is one, only the waiting in it counts */
    enum grouping group;
    struct map *verdicts; /* if not NULL, a cache for verdicts_of that outlives the report */
    bool all_frames;      /* hides no library frames */
    bool unnamed;         /* the caller resolves symbols later, with view_resolve */
};

/* Sorts mutexes, stacks and threads, leaves only the shown rows in `report->mutexes`, resolves
 * their symbols, and writes the findings. Call it once, after all reading. */
void view_apply(const struct view *view, struct report *report, symbol_resolver *resolve);

/* Resolves the symbols of `report->mutexes` and of the deadlocks. Call it after applying a view
 * that is `unnamed`. */
void view_resolve(struct report *report, symbol_resolver *resolve);

/* Whether a view with this filter would show the mutex. Its symbols must be resolved. */
bool mutex_matches(const struct mutex *mutex, const char *filter);
