# Beside LLVM's libunwind, scripts/install-packages cannot install ours and unpacks it here instead.
unpacked = meson.project_source_root() / 'build-libunwind/usr'
if fs.is_dir(unpacked) and not meson.is_cross_build()
  multiarch = host_machine.cpu_family() + '-linux-gnu'
  libunwind = declare_dependency(compile_args: '-isystem' + unpacked / 'include' / multiarch)
  libunwind_file = files(unpacked / 'lib' / multiarch / 'libunwind-generic.so')
else
  libunwind = dependency('libunwind-generic')
  libunwind_file = run_command(cc.cmd_array(), get_option('c_link_args'),
    '-print-file-name=libunwind-generic.so', check: true).stdout().strip()
  if not fs.is_absolute(libunwind_file)
    libunwind_file = libunwind.get_variable(pkgconfig: 'libdir') / 'libunwind-generic.so'
  endif
endif

stack_sources = [
  files('code.c', 'libunwind.c', 'modules.c', 'readable.c', 'rules.c', 'signing.c', 'stack.c',
    'unwind.c'),
  custom_target('libunwind', input: libunwind_file, output: 'libunwind_image.S', capture: true,
    command: [find_program('../../../scripts/embed-libunwind'), find_program('readelf'), '@INPUT@']),
]
stack_dependencies = [libunwind.partial_dependency(compile_args: true)]
