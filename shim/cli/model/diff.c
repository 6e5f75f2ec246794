#include "shim/cli/model/diff.h"

int64_t diff_of_waits(const struct counters *counters)
{
    return (int64_t)counters_total_wait(&counters[NEW]) -
           (int64_t)counters_total_wait(&counters[OLD]);
}
