command_sources += files(
  'command.c',
  'permission.c',
)
