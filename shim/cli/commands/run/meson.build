command_sources += files(
  'child.c',
  'command.c',
  'flags.c',
  'missing_report.c',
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
