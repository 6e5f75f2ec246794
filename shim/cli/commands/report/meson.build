command_sources += files(
  'command.c',
  'interval.c',
  'request.c',
)
