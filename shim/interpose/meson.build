interpose_sources = files(
  'bridge.c',
  'c11.c',
  'cond.c',
  'deferred.c',
  'glibc.c',
  'mutex.c',
  'neighbours.c',
  'protection.c',
  'rwlock.c',
  'settings.c',
  'strings.c',
  'symbols.c',
)
