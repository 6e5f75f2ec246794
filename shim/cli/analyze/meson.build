command_sources += files(
  'charges.c',
  'deadlocks.c',
  'diff.c',
  'duplicate_names.c',
  'span.c',
  'subtract.c',
  'view.c',
)
