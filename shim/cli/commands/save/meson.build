command_sources += files(
  'command.c',
  'fold.c',
  'free.c',
  'head.c',
  'import.c',
  'names.c',
  'target.c',
)
