# Ordinary programs that pass on glibc by exiting with 0. The suites in ../preload run each of them
# under every lock, so keep a run near 50 ms; one with more to find takes the argument `full`.
c_programs = [
  'broadcast_beside_signal',
  'c11_threads',
  'cancel_in_wait',
  'closed_descriptors',
  'cond_changes_mutex',
  'copied_mutex',
  'destroy_after_broadcast',
  'destroy_before_unlock',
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
  'no_open',
  'one_cond_two_mutexes',
  'one_signal_one_waiter',
  'out_of_memory',
  'owner_after_clone',
  'owner_after_fork',
  'owner_field',
  'preinit',
  'raw_system_calls',
  'return_codes',
  'rwlock_excludes',
  'seccomp_futex_operations',
  'semaphores',
  'shared_and_robust',
  'shared_cond',
  'signal_not_stolen',
  'signal_only',
  'signal_while_holding',
  'signal_without_mutex',
  'signalled_waiter_leaves',
  'small_stacks',
  'stopped_thread',
  'symbol_versions',
  'thread_churn',
  'timed_gets_turn',
  'trylock_after_fork',
  'trylock_beside_stopped',
]
# These rely on glibc's lock word or its one queue of sleepers, which only `hybrid` keeps.
lock_word_programs = [
  'absent_waiter',
  'broadcast_to_many_followers',
  'forgot_pshared',
  'lock_word',
  'realtime_late_waiter',
  'realtime_order',
  'shared_cond_stopped',
  'signaller_stopped_after_unlock',
  'sleep_has_no_timer',
  'stray_unlock_then_signal',
  'wake_after_cold_writes',
]
if host_machine.cpu_family() == 'x86_64'
  c_programs += 'old_symbols'
endif
cpp_programs = ['clock_waits', 'exceptions']
library_programs = ['early_constructor', 'early_fork_handlers', 'faked_clock', 'late_destructor']

program_common = declare_dependency(
  link_with: static_library('program_common',
    'common.c', 'futex_call.c', 'realtime.c', 'rwlocks.c', 'stopping.c', 'waiter.c',
    include_directories: root),
  include_directories: root,
  # Lazy binding would use up the stack that small_stacks leaves for the lock.
  link_args: '-Wl,-z,now',
  dependencies: [dependency('threads'), cc.find_library('dl', required: false)])

programs = []
foreach name : c_programs + lock_word_programs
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

# The second list, for ../preload/programs_test.c and ../cross/run.
configure_file(output: 'lock_word_programs.h',
  configuration: {'LOCK_WORD_PROGRAM_NAMES': '"' + '", "'.join(lock_word_programs) + '"'})
configure_file(output: 'lock_word_programs', command: ['echo', lock_word_programs], capture: true)
