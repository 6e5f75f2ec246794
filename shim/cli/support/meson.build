command_sources += files(
  'map.c',
  'memory.c',
  'message.c',
  'quote.c',
)
