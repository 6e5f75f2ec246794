scale_simulation = declare_dependency(
  link_with: static_library('scale-simulation', 'agenda.c', 'contest.c', 'lines.c', 'timing.c',
    dependencies: machine),
  dependencies: machine)

scale = executable('scale', 'main.c', dependencies: scale_simulation)
