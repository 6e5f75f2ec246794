rwlock_cases = executable('rwlock_cases',
  'cases/anywhere.c', 'cases/holds.c', 'cases/main.c', 'cases/order.c', 'cases/ours.c',
  dependencies: program_common)

test('rwlock',
  executable('rwlock_test', 'rwlock_test.c', '../cases.c', '../preload.c',
    c_args: defines + ['-DCASES_PATH="@0@"'.format(rwlock_cases.full_path()),
      '-DSTRESS_FOLDER="@0@"'.format(stress_folder)],
    link_with: locks,
    dependencies: [test_support, dependency('jansson')]),
  depends: [shim, command, rwlock_cases, stress_programs],
  timeout: 600)
