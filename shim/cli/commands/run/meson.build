command_sources += files(
  'absence.c',
  'child.c',
  'command.c',
  'flags.c',
  'pattern.c',
  'preload.c',
  'program.c',
  'recording.c',
  'rotation.c',
  'sampling.c',
  'scratch.c',
  'spool.c',
  'tidy.c',
)
command_dependencies += dependency('threads')
