subdir('page')

command_dependencies += dependency('zlib')
command_sources += page_sources
command_sources += files(
  'csv.c',
  'folded.c',
  'html.c',
  'json.c',
  'json_parts.c',
  'json_waits.c',
  'notes.c',
  'pprof.c',
  'protobuf.c',
  'text/deadlocks.c',
  'text/details.c',
  'text/diff.c',
  'text/full.c',
  'text/layout.c',
  'text/main_stacks.c',
  'text/other_waits.c',
  'text/processes.c',
  'text/short.c',
  'text/stacks.c',
  'text/table.c',
  'trace.c',
)
