scale_simulation = declare_dependency(
  link_with: static_library('scale-simulation',
    'agenda.c', 'simulation.c', 'glibc_model.c', 'glibc_rwlock.c', 'lines.c', 'loads.c', 'reads.c',
    'timing.c',
    dependencies: machine),
  dependencies: machine)

scale = executable('scale', 'main.c', 'options.c', 'reads_table.c', 'survey.c', 'versus.c',
  dependencies: scale_simulation)
