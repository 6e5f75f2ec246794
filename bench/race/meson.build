peers = {}
foreach name, needs : {
  'nsync': meson.get_compiler('cpp').find_library('nsync_cpp'),
  'abseil': dependency('absl_synchronization'),
}
  peers += {name: shared_module(name, 'peers.cc',
    cpp_args: ['-DNDEBUG', '-DPEER_' + name, '-fno-plt'], dependencies: needs)}
endforeach

race = executable('race', 'main.c', 'race.c', 'rows.c',
  c_args: [
    '-DWORKLOAD_PATH="@0@"'.format(workload.full_path()),
    '-DSHIM_PATH="@0@"'.format(shim.full_path()),
    '-DNSYNC_PATH="@0@"'.format(peers['nsync'].full_path()),
    '-DABSEIL_PATH="@0@"'.format(peers['abseil'].full_path()),
    '-DREPORT_PATH="@0@"'.format(meson.current_build_dir() / 'report.jsonl'),
  ],
  include_directories: root,
  link_with: locks,
  dependencies: plot)

# A sweep starts at one thread, which has nobody to wake it.
test('lone-queue', workload, args: ['--shape', 'queue', '1', '1', '64', '0', '20'], timeout: 20)
