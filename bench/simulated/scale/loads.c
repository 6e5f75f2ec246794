#include "bench/simulated/scale/loads.h"

#include "bench/simulated/scale/model.h"

const struct load loads[LOADS] = {
    {"light", 1600 * MICROSECOND}, {"low", 400 * MICROSECOND},      {"medium", 200 * MICROSECOND},
    {"high", 80 * MICROSECOND},    {"saturated", 20 * MICROSECOND}, {"flooded", 2 * MICROSECOND},
};

struct workload load_for(const struct load *load, unsigned threads)
{
    return (struct workload){load->name, LOAD_INSIDE_NS, load->outside_ns * threads / CPUS};
}

bool saturates(const struct workload *workload, unsigned threads)
{
    return (threads - 1) * workload->inside_ns > workload->outside_ns;
}
