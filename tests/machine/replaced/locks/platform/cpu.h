/* The shipped header, with the simulated processor in place of the real one. */
#pragma once

#include <sys/single_threaded.h>

#define cpu_recent real_cpu_recent
#define cpu_relax real_cpu_relax
#define cpu_relax_briefly real_cpu_relax_briefly
#define cpu_ticks real_cpu_ticks
#include_next "locks/platform/cpu.h"
#undef cpu_recent
#undef cpu_relax
#undef cpu_relax_briefly
#undef cpu_ticks

int cpu_recent(void);
void cpu_relax(void);
uint64_t cpu_relax_briefly(void);
uint64_t cpu_ticks(void);

/* The machine swaps this section's contents when it changes threads. */
#undef THREAD_LOCAL
#define THREAD_LOCAL __attribute__((section("machine_locals")))

#define __libc_single_threaded 0
