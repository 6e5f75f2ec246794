command_sources += files(
  'charges.c',
  'classify.c',
  'deadlocks.c',
  'diff.c',
  'duplicate_names.c',
  'findings.c',
  'group.c',
  'qualifiers.c',
  'span.c',
  'subtract.c',
  'verdicts.c',
  'view.c',
)
