command_sources += files(
  'charges.c',
  'deadlocks.c',
  'diff.c',
  'duplicate_names.c',
  'qualifiers.c',
  'span.c',
  'subtract.c',
  'view.c',
)
