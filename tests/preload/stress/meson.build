stress_folder = meson.current_build_dir()
stress_programs = []
foreach name : ['confined', 'rwlock_sequences', 'rwlock_torture', 'sequences', 'torture']
  stress_programs += executable(name, name + '.c', dependencies: program_common)
endforeach

test('stress',
  executable('stress_test', 'stress_test.c', '../cases.c', '../preload.c',
    c_args: defines + ['-DSTRESS_FOLDER="@0@"'.format(stress_folder)],
    link_with: locks,
    dependencies: [test_support, dependency('jansson')]),
  depends: [shim, command, subjects, stress_programs],
  timeout: 600)
