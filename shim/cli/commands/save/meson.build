command_sources += files(
  'command.c',
  'head.c',
  'import.c',
  'names.c',
  'spare.c',
  'target.c',
  'transfer.c',
)
