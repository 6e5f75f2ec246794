workload_frame = static_library('frame', 'frame.c', include_directories: root)

workload_programs = []
foreach source : [
  'cliffs/broadcast.c',
  'cliffs/fresh_locks.c',
  'cliffs/rw_deep.c',
  'cliffs/rw_many_threads.c',
  'cliffs/rw_nested.c',
  'cliffs/rw_phases.c',
  'cliffs/shared_mutex.cc',
  'cliffs/steady_feed.c',
  'cliffs/thread_per_request.c',
  'cliffs/tiny_jobs.c',
  'cliffs/trylock_sweep.c',
  'patterns/barrier.c',
  'patterns/batching_logger.c',
  'patterns/bystanders.c',
  'patterns/faulting_arena.c',
  'patterns/fork_join.c',
  'patterns/hand_over_hand.c',
  'patterns/large_state.c',
  'patterns/ordered_output.c',
  'patterns/phases.c',
  'patterns/ping_pong.c',
  'patterns/pipeline.c',
  'patterns/polled_job.c',
  'patterns/route_table.c',
  'patterns/snapshot_writer.c',
  'patterns/striped_cache.c',
  'patterns/ticks.c',
  'patterns/timed_pool.c',
  'patterns/transfers.c',
  'patterns/work_stealing.c',
]
  workload_programs += executable(fs.stem(source), source,
    include_directories: root,
    implicit_include_directories: false, # or the program shared_mutex would hide the header
    link_with: workload_frame,
    dependencies: dependency('threads'),
    override_options: ['cpp_std=gnu++17'])
endforeach
