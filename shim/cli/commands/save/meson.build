command_sources += files(
  'command.c',
  'free.c',
  'head.c',
  'import.c',
  'names.c',
  'target.c',
  'transfer.c',
)
