command_sources += files(
  'debug.c',
  'demangle.c',
  'members.c',
  'ranges.c',
  'scopes.c',
  'symbols.c',
  'types.c',
  'variables.c',
  'wrappers.c',
)
