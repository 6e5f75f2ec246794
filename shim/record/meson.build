subdir('stacks')

record_sources = stack_sources + files(
  'blame.c',
  'counts.c',
  'holds.c',
  'in_progress.c',
  'process.c',
  'recorder.c',
  'samples.c',
  'site_totals.c',
  'store/charges.c',
  'store/entries.c',
  'store/live_file.c',
  'store/long_waits.c',
  'store/paths.c',
  'store/publish.c',
  'store/report_file.c',
  'store/timeline.c',
  'tag.c',
  'thread_state.c',
  'ticks.c',
  'waits.c',
)
