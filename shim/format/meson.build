# The library and the command both have these.
print_sources = files(
  'index.c',
  'json.c',
  'print.c',
  'print_locks.c',
  'print_threads.c',
  'printer.c',
)
format_sources = print_sources + files('../report/lines.c')
