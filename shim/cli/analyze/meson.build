command_sources += files(
  'charges.c',
  'deadlocks.c',
  'diff.c',
  'duplicate_names.c',
  'findings.c',
  'group.c',
  'qualifiers.c',
  'span.c',
  'subtract.c',
  'view.c',
)
