scale_simulation = declare_dependency(
  link_with: static_library('scale-simulation',
    'agenda.c', 'contest.c', 'glibc_model.c', 'lines.c', 'loads.c', 'timing.c',
    dependencies: machine),
  dependencies: machine)

scale = executable('scale', 'main.c', 'options.c', 'survey.c', 'versus.c',
  dependencies: scale_simulation)
