# With two seats, the third thread has to wait for one. With two rows, it has to share one.
# With one spinner, it has to wait in the overflow queue.
checked = declare_dependency(dependencies: bare_machine,
  compile_args: ['-DSEATS=2', '-DSLOT_ROWS=2', '-DMOST_SPINNERS=1'])

checker = static_library('checker',
  'actors.c', 'conditions.c', 'judge.c', 'scenarios.c', 'schedule.c', 'search.c', 'trace.c',
  'rwlock_actors.c', 'rwlock_scenarios.c',
  algorithm_sources, adapter_sources,
  dependencies: checked)

executable('checker', 'main.c', link_with: checker, dependencies: checked)

test('checker',
  executable('checker_test',
    'litmus_test.c',
    'locks_test.c',
    'planted_test.c',
    'rwlock_test.c',
    'planted/algorithm_1.c',
    'planted/headless.c',
    'planted/relaxed.c',
    'planted/reused_identity.c',
    'planted/signals.c',
    'planted/stalling.c',
    'planted/unfenced.c',
    'planted/unordered.c',
    'planted/untimed.c',
    'planted/unwoken.c',
    link_with: checker,
    dependencies: [checked, criterion]),
  timeout: 900)
