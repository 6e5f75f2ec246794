subdir('page')

command_sources += page_sources
command_sources += files(
  'csv.c',
  'folded.c',
  'html.c',
  'json.c',
  'text/details.c',
  'text/diff.c',
  'text/layout.c',
  'text/processes.c',
  'text/report.c',
)
