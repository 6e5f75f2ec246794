/* The shipped header, with the simulated processor in place of the real one. */
#pragma once

#include <sys/single_threaded.h>

#define cpu_prepare_write real_cpu_prepare_write
#define cpu_recent real_cpu_recent
#define cpu_relax real_cpu_relax
#include_next "locks/platform/cpu.h"
#undef cpu_prepare_write
#undef cpu_recent
#undef cpu_relax

void cpu_prepare_write(const void *address);
int cpu_recent(void);
void cpu_relax(void);

/* The machine swaps this section's contents when it changes threads. */
#undef THREAD_LOCAL
#define THREAD_LOCAL __attribute__((section("machine_locals")))

#define __libc_single_threaded 0
