# Finds races only in a build with -Db_sanitize=thread, which ./run makes.
executable('races', 'races.c', 'planted.c',
  c_args: library_args, link_with: locks, dependencies: program_common)
executable('rwlock_races', 'rwlock_races.c',
  c_args: library_args, link_with: locks, dependencies: program_common)
