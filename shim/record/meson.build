subdir('stacks')

record_sources = stack_sources + files(
  'announce.c',
  'blame.c',
  'held.c',
  'holds.c',
  'process.c',
  'recorder.c',
  'shard.c',
  'sites.c',
  'store/charges.c',
  'store/entries.c',
  'store/live_file.c',
  'store/long_waits.c',
  'store/paths.c',
  'store/publish.c',
  'store/report_file.c',
  'tag.c',
  'thread_state.c',
  'ticks.c',
  'waits.c',
)
