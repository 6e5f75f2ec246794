# Ordinary programs that pass on glibc by exiting with 0. The suites in ../preload run each of them
# under every lock, so keep a run near 50 ms; one with more to find takes the argument `full`.
c_programs = [
  'c11_threads',
  'cancel_in_wait',
  'closed_descriptors',
  'copied_mutex',
  'destroy_after_broadcast',
  'destroy_busy',
  'foreign_unlock',
  'fork_in_handler',
  'fork_with_waiters',
  'free_after_unlock',
  'jump_out_of_wait',
  'loader_calls',
  'malloc_takes_mutex',
  'many_held',
  'million_mutexes',
  'mixed_kinds',
  'out_of_memory',
  'owner_after_clone',
  'owner_after_fork',
  'preinit',
  'return_codes',
  'shared_and_robust',
  'signal_only',
  'small_stacks',
  'stopped_thread',
  'symbol_versions',
  'thread_churn',
  'timed_gets_turn',
]
if host_machine.cpu_family() == 'x86_64'
  c_programs += 'old_symbols'
endif
cpp_programs = ['clock_waits', 'exceptions']
library_programs = ['early_constructor', 'early_fork_handlers', 'faked_clock', 'late_destructor']

program_common = declare_dependency(
  link_with: static_library('program_common', 'common.c', include_directories: root),
  include_directories: root,
  # Lazy binding would use up the stack that small_stacks leaves for the lock.
  link_args: '-Wl,-z,now',
  dependencies: [dependency('threads'), cc.find_library('dl', required: false)])

programs = []
foreach name : c_programs
  programs += executable(name, name + '.c', dependencies: program_common)
endforeach
foreach name : cpp_programs
  programs += executable(name, name + '.cc',
    dependencies: program_common,
    override_options: 'cpp_std=gnu++17')
endforeach
foreach name : library_programs
  programs += executable(name, 'library_host.c',
    include_directories: root,
    link_with: shared_library(name, name + '.c', dependencies: program_common))
endforeach

# Not one of them: it runs them on a machine that lacks something.
without = executable('without', 'without.c', dependencies: program_common)

program_names = c_programs + cpp_programs + library_programs
program_folder = meson.current_build_dir()
