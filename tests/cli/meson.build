# The symbol tests need debug information and inlining, whatever the build type.
cli_planted = executable('planted', 'programs/planted.c',
  c_args: ['-g', '-O2', '-fno-optimize-sibling-calls'],
  link_args: '-Wl,--build-id',
  dependencies: dependency('threads'))
cli_busy = executable('busy', 'programs/busy.c',
  c_args: '-fno-optimize-sibling-calls',
  dependencies: dependency('threads'))
cli_stuck = executable('stuck', 'programs/stuck.c',
  c_args: '-g',
  dependencies: dependency('threads'))
cli_hangs = executable('hangs', 'programs/hangs.c',
  c_args: ['-g', '-fno-optimize-sibling-calls'],
  dependencies: dependency('threads'))
cli_phases = executable('phases', 'programs/phases.c',
  c_args: ['-g', '-fno-optimize-sibling-calls'],
  dependencies: dependency('threads'))
cli_runtimes = executable('runtimes', 'programs/runtimes.cc',
  cpp_args: ['-g', '-fno-optimize-sibling-calls'],
  override_options: ['cpp_std=gnu++20'],
  dependencies: [dependency('threads'), dependency('glib-2.0', include_type: 'system'),
    dependency('absl_synchronization'), meson.get_compiler('cpp').find_library('nsync_cpp')])
cli_swap = shared_module('swap_on_sleep', 'programs/swap_on_sleep.c')
cli_interrupts = executable('interrupts', 'programs/interrupts.c')
cli_static = executable('static', 'programs/seven.c',
  link_args: '-static',
  override_options: ['b_sanitize=none'])
cli_static_pie = executable('static-pie', 'programs/seven.c',
  c_args: '-fPIE',
  link_args: '-static-pie',
  override_options: ['b_sanitize=none'])
cli_sleepers = executable('sleepers', 'programs/sleepers.c',
  c_args: ['-g', '-O2', '-fno-optimize-sibling-calls'],
  dependencies: dependency('threads'))
cli_static_sleepers = executable('static-sleepers', 'programs/sleepers.c',
  c_args: ['-g', '-O2', '-fno-optimize-sibling-calls'],
  link_args: '-static',
  dependencies: dependency('threads'),
  override_options: ['b_sanitize=none'])

cli_programs = {
  'SLEEPERS': cli_sleepers,
  'STATIC_SLEEPERS': cli_static_sleepers,
  'LOCKSHIM': command,
  'LIBRARY': shim,
  'PLANTED': cli_planted,
  'BUSY': cli_busy,
  'STUCK': cli_stuck,
  'HANGS': cli_hangs,
  'PHASES': cli_phases,
  'RUNTIMES': cli_runtimes,
  'SWAP_ON_SLEEP': cli_swap,
  'INTERRUPTS': cli_interrupts,
  'STATIC': cli_static,
  'STATIC_PIE': cli_static_pie,
}
cli_args = [
  '-DSAMPLE="@0@"'.format(meson.current_source_dir() / '../fixtures/samples/format-1.jsonl'),
  '-DFIELDS_SAMPLE="@0@"'.format(meson.current_source_dir() / '../fixtures/samples/fields-1.jsonl'),
  '-DWAITS_SAMPLE="@0@"'.format(meson.current_source_dir() / '../fixtures/samples/waits-1.jsonl'),
  '-DTIMELINE_SAMPLE="@0@"'.format(meson.current_source_dir() / '../fixtures/samples/timeline-1.jsonl'),
  '-DLIVE_SAMPLE="@0@"'.format(meson.current_source_dir() / '../fixtures/samples/live-1.xz'),
  '-DLIVE_2_SAMPLE="@0@"'.format(meson.current_source_dir() / '../fixtures/samples/live-2.xz'),
  '-DPLANTED_SOURCE="@0@"'.format(meson.current_source_dir() / 'programs/planted.c'),
  '-DBINDIR="@0@"'.format(get_option('prefix') / get_option('bindir')),
  '-DLIBDIR="@0@"'.format(get_option('prefix') / get_option('libdir')),
]
cli_depends = []
foreach name, program : cli_programs
  cli_args += '-D@0@="@1@"'.format(name, program.full_path())
  cli_depends += program
endforeach

test('cli',
  executable('test_cli',
    'common.c', 'preload.c', 'report.c', 'run.c', 'signals.c', 'symbols.c', 'usage.c',
    'gain.c', 'short.c', 'top.c',
    'deadlocks.c', 'hangs.c', 'kinds.c', 'time.c', 'timelines.c',
    'exports.c', 'fields.c', 'live.c', 'sampling.c', 'known_runtimes.c', 'sleeps.c',
    'compare.c', 'compare_exports.c', 'compare_failures.c',
    c_args: cli_args,
    link_with: locks,
    dependencies: [test_support, dependency('jansson')]),
  depends: cli_depends,
  timeout: 180)
