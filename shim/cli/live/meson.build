command_sources += v1_sources + files(
  'file.c',
  'lines.c',
  'presence.c',
)
