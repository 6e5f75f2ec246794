# For ./run, which runs these and ../../fixtures/programs under an emulator.
executable('stacks', 'stacks.c', dependencies: program_common,
  # With no frame pointers to follow, only the unwind tables lead to the callers.
  c_args: ['-fomit-frame-pointer', '-fno-optimize-sibling-calls',
    host_machine.cpu_family() == 'aarch64' ? '-mbranch-protection=standard' : []])
# There, libc's symbols share their pages with its code.
executable('plugin_host', '../../preload/neighbours/subjects/plugin_host.c', dependencies: program_common)
shared_module('plugin', '../../preload/neighbours/subjects/plugin.c', include_directories: root)
executable('forked', 'forked.c', dependencies: program_common)
configure_file(output: 'programs', command: ['echo', program_names], capture: true)
