subdir('support')

# scripts/run asks for this by name, so that its demonstration needs nothing that the tests do.
workload = executable('workload', 'programs/rwlock_shapes.c', 'programs/shapes.c',
  'programs/workload.c',
  include_directories: root,
  dependencies: dependency('threads'),
  build_by_default: get_option('tests'))

guest = executable('guest', 'programs/guest.c',
  include_directories: root,
  dependencies: dependency('threads'),
  build_by_default: get_option('tests'))

if get_option('clients')
  subdir('clients')
endif
