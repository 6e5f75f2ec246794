#include "tests/model/checker/trace.h"

#include "locks/platform/futex.h"

#include <inttypes.h>
#include <string.h>

enum { HEAD_LINES = 400, TAIL_LINES = 100, LINE_SIZE = 128 };

bool tracing;

static char lines[HEAD_LINES + TAIL_LINES][LINE_SIZE];
static size_t count;

static const char *const verbs[MACHINE_KINDS] = {
    [MACHINE_LOAD] = "load",     [MACHINE_STORE] = "store",
    [MACHINE_UPDATE] = "update", [MACHINE_FAILED_UPDATE] = "failed cas",
    [MACHINE_FENCE] = "fence",   [MACHINE_FLUSH] = "flush",
    [MACHINE_PAUSE] = "pause",   [MACHINE_MEMBARRIER] = "membarrier",
    [MACHINE_PARK] = "park",     [MACHINE_UNPARK] = "unpark",
    [MACHINE_TAKE] = "take",     [MACHINE_GIVE] = "give",
    [MACHINE_WAKE] = "wake",     [MACHINE_BLOCK] = "sleeps",
};

static const char *const sleep_ends[] = {
    [SLEEP_WOKEN] = "is woken", [SLEEP_RETRY] = "is interrupted", [SLEEP_EXPIRED] = "times out"};

static char *line_at(size_t number)
{
    return lines[number < HEAD_LINES ? number : HEAD_LINES + number % TAIL_LINES];
}

void trace_begin(void)
{
    tracing = true;
    count = 0;
}

static void trace_access(const struct machine_event *event)
{
    char place[24] = "static";
    if (machine_offset(event->address) != SIZE_MAX)
        snprintf(place, sizeof place, "@%zx", machine_offset(event->address));
    const char *slash = event->where ? strrchr(event->where, '/') : NULL;
    snprintf(line_at(count++), LINE_SIZE, "T%u %-10s %-7s %16" PRIx64 " %-8s %s", event->thread,
             verbs[event->kind], place, event->value,
             event->buffered ? "buffered"
             : event->stale  ? "stale"
                             : "",
             slash ? slash + 1 : "");
}

void trace_event(const struct machine_event *event)
{
    const char *verb =
        event->kind == MACHINE_UNBLOCK ? sleep_ends[event->value] : verbs[event->kind];
    if (!verb)
        return;
    if (event->address)
        trace_access(event);
    else if (event->kind == MACHINE_WAKE)
        snprintf(line_at(count++), LINE_SIZE, "T%u wake       key %" PRIx64, event->thread,
                 event->value);
    else
        snprintf(line_at(count++), LINE_SIZE, "T%u %s", event->thread, verb);
}

void trace_note(const char *verb, unsigned mutex)
{
    if (tracing)
        snprintf(line_at(count++), LINE_SIZE, "T%u == %s mutex %u", machine_self, verb, mutex);
}

void trace_end(FILE *out)
{
    tracing = false;
    for (size_t number = 0; number < count; number++) {
        if (number == HEAD_LINES && count > HEAD_LINES + TAIL_LINES) {
            fprintf(out, "  (%zu lines left out)\n", count - HEAD_LINES - TAIL_LINES);
            number = count - TAIL_LINES;
        }
        fprintf(out, "  %s\n", line_at(number));
    }
}
