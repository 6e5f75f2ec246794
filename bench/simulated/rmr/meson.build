rmr_counting = declare_dependency(
  link_with: static_library('rmr-counting',
    'caches.c', 'homes.c', 'order.c', 'run.c', 'schedule.c', 'survey.c', 'tally.c',
    dependencies: machine),
  dependencies: machine)

rmr = executable('rmr', 'main.c', 'plots.c', 'tables.c', dependencies: [rmr_counting, plot])
