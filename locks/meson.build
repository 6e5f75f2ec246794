# Cancellation and stacks unwind through the library, and a mutex's bytes have several views.
# Packing neighbouring counters into vectors makes the fast paths longer.
# Link-time optimisation parts top-level assembly, such as .symver, from the symbols that it names.
library_args = ['-fno-strict-aliasing', '-fno-plt', '-fasynchronous-unwind-tables',
  '-fno-tree-slp-vectorize', '-fno-lto']

if not cc.links('''
    #include "locks/platform/optional.h"
    extern int optional_getpid(void) OPTIONAL(getpid);
    int main(void) { return optional_getpid(); }''',
    name: 'a reference with no version', args: '-fno-lto', include_directories: root)
  library_args += '-DLINKER_NEEDS_VERSIONS'
  warning('With this linker, the library may not load on an older glibc than this one.')
endif

algorithm_sources = []
foreach line : fs.read('list.def').split('\n')
  if line.startswith('LOCK(')
    algorithm_sources += files(line.split('(')[1].split(')')[0].replace(', ', '/') + '.c')
  endif
endforeach

subdir('rwlock')

# These use nothing but atomics, waiting and pools, like the algorithms.
adapter_sources = files('hybrid/overflow.c', 'list.c', 'tuning/spin.c', 'tuning/tuner.c',
  'adapters/barging_mutex.c', 'adapters/condvar.c',
  'adapters/instance.c',
  'adapters/plain_mutex.c', 'adapters/seats.c') + rwlock_sources

subdir('memory')

locks = static_library('locks',
  algorithm_sources, adapter_sources, memory_sources,
  files(
    'platform/clock.c',
    'platform/cpu.c',
    'platform/epoch.c',
    'platform/kernel.c',
    'platform/link_maps.c',
    'platform/objects.c',
    'platform/quota.c',
    'platform/random.c',
    'platform/restart.c',
    'platform/serial.c',
    'platform/thread.c',
    'platform/wait.c',
    'start.c',
  ),
  objects: memory_objects,
  include_directories: root, c_args: library_args, gnu_symbol_visibility: 'hidden', pic: true)
