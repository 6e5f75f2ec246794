command_sources += files(
  'convoy.c',
  'counters.c',
  'deadlocks.c', 'detail.c', 'diff.c',
  'findings.c',
  'identity.c',
  'kinds.c',
  'library_frames.c',
  'missing_debug.c',
  'model.c',
  'names.c',
  'timeline.c',
  'waits.c',
)
