peer_args = ['-DNDEBUG', '-fno-plt']
libdl = cc.find_library('dl', required: false)

peers = {'adaptive': shared_module('adaptive', 'peers/adaptive.cc',
  cpp_args: peer_args, include_directories: root, dependencies: libdl)}
foreach name, needs : {
  'nsync': meson.get_compiler('cpp').find_library('nsync_cpp'),
  'abseil': dependency('absl_synchronization'),
}
  peers += {name: shared_module(name, 'peers/interpose.cc',
    cpp_args: [peer_args, '-DPEER_HEADER="bench/runner/peers/@0@.h"'.format(name)],
    include_directories: root,
    dependencies: [needs, libdl])}
endforeach

bench = executable('bench',
  'benchmark.c',
  'child.c',
  'choice.c',
  'columns.c',
  'main.c',
  'rows.c',
  'run.c',
  'scratch.c',
  'sweep.c',
  'table.c',
  'worst.c',
  c_args: [
    '-DWORKLOAD_PATH="@0@"'.format(workload.full_path()),
    '-DLOW_RATE_PATH="@0@"'.format(low_rate.full_path()),
    '-DCLIENTS_PATH="@0@"'.format(meson.project_build_root() / 'bench/workloads/clients'),
    '-DWORKLOADS_PATH="@0@"'.format(meson.project_build_root() / 'bench/workloads'),
    '-DSHIM_PATH="@0@"'.format(shim.full_path()),
    '-DADAPTIVE_PATH="@0@"'.format(peers['adaptive'].full_path()),
    '-DNSYNC_PATH="@0@"'.format(peers['nsync'].full_path()),
    '-DABSEIL_PATH="@0@"'.format(peers['abseil'].full_path()),
  ],
  include_directories: root,
  link_with: locks,
  dependencies: plot)

# A sweep starts at one thread, which has nobody to wake it.
test('lone-queue', workload, args: ['--shape', 'queue', '1', '1', '64', '0', '20'], timeout: 20)

bench_tests = meson.project_source_root() / 'tests/cli/bench'
peer_calls = executable('peer_calls', bench_tests / 'peer_calls.c',
  include_directories: root, dependencies: dependency('threads'))
test('bench',
  executable('bench_test', bench_tests / 'command_test.c', bench_tests / 'peers_test.c',
    c_args: [
      '-DBENCH_COMMAND="@0@"'.format(bench.full_path()),
      '-DPEER_CALLS="@0@"'.format(peer_calls.full_path()),
      '-DWORKLOAD_PATH="@0@"'.format(workload.full_path()),
      '-DSHIM_PATH="@0@"'.format(shim.full_path()),
      '-DNSYNC_PATH="@0@"'.format(peers['nsync'].full_path()),
      '-DABSEIL_PATH="@0@"'.format(peers['abseil'].full_path()),
    ],
    dependencies: [test_support, libm]),
  depends: [bench, peer_calls, workload, low_rate, shim, peers['adaptive'], peers['nsync'],
    peers['abseil'], workload_programs],
  timeout: 120)
