command_sources += files(
  'child.c',
  'command.c',
  'flags.c',
  'preload.c',
  'program.c',
  'recording.c',
  'scratch.c',
)
