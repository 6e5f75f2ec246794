# -iquote comes before every -I, so the replaced headers win whatever else a target depends on.
machine_args = ['-iquote' + meson.current_source_dir() / 'replaced', '-fno-strict-aliasing']

# The machine alone, for a target that compiles the shipped sources with settings of its own.
bare_machine = declare_dependency(
  link_with: static_library('bare-machine',
    'hardware.c', 'memory.c', 'pools.c', 'process.c', 'switch.c', 'threads.c', 'waiting.c', 'weak.c',
    include_directories: root, c_args: machine_args),
  include_directories: root,
  compile_args: machine_args)

machine = declare_dependency(
  link_with: static_library('machine-locks', algorithm_sources, adapter_sources,
    dependencies: bare_machine),
  dependencies: bare_machine)
