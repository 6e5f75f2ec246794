subdir('support')

# scripts/run asks for this by name, so that its demonstration needs nothing that the tests do.
workload = executable('workload', 'workloads/shapes/rwlock_shapes.c', 'workloads/shapes/shapes.c',
  'workloads/shapes/workload.c',
  include_directories: root,
  dependencies: dependency('threads'),
  build_by_default: get_option('tests'))

low_rate = executable('low_rate', 'workloads/shapes/low_rate.c',
  include_directories: root,
  dependencies: dependency('threads'),
  build_by_default: get_option('tests'))

if get_option('clients')
  subdir('workloads/clients')
endif
