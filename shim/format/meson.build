# The library and the command both have these.
print_sources = files(
  'index.c',
  'json.c',
  'print.c',
  'print_locks.c', 'print_sleeps.c', 'print_stacks.c',
  'print_threads.c',
  'printer.c',
)

# Only the command reads old live files.
v1_sources = files('v1/check.c', 'v1/print.c')
