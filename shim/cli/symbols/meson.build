command_sources += files(
  'debug.c',
  'demangle.c',
  'line_table.c',
  'mapped_files.c',
  'members.c',
  'module_file.c',
  'ranges.c',
  'scopes.c',
  'symbols.c',
  'types.c',
  'variables.c',
)

libiberty = cc.find_library('iberty', has_headers: 'libiberty/demangle.h',
  header_args: '-DHAVE_DECL_BASENAME=1')
command_dependencies += libiberty
