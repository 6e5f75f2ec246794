command_sources += files(
  'code.c',
  'memory.c',
  'print.c',
  'proc.c',
  'sampler.c',
  'sleeps.c',
  'subject.c',
  'threads.c',
  'unwind.c',
)
