#include "bench/simulated/scale/loads.h"
#include "bench/simulated/scale/model.h"

#include <criterion/criterion.h>

Test(loads, ask_for_the_same_rate_at_every_size)
{
    for (unsigned i = 0; i < LOADS; i++)
        cr_expect_eq(load_for(&loads[i], 16).outside_ns * (CPUS / 16), loads[i].outside_ns);
}

Test(loads, the_last_two_saturate)
{
    for (unsigned threads = 16; threads <= CPUS; threads *= 4) {
        for (unsigned i = 0; i < LOADS; i++) {
            struct workload workload = load_for(&loads[i], threads);
            cr_expect_eq(saturates(&workload, threads), i >= LOADS - 2, "%s with %u", workload.name,
                         threads);
        }
    }
}
