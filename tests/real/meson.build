# ./run compiles its own subjects. This target gives the linters GLib's include path.
executable('thread_pool', 'subjects/thread_pool.c',
  dependencies: dependency('glib-2.0', include_type: 'system'))
