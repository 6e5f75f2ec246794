command_sources += files(
  'command.c',
  'layout.c',
  'rates.c',
  'screen.c',
  'watch.c',
)
