command_sources += files(
  'abbreviate.c',
  'figures.c',
  'map.c',
  'memory.c',
  'message.c',
  'quote.c',
)
