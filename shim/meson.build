options_source = files('options.c')
configure_file(output: 'version.h',
  configuration: {'LOCKSHIM_VERSION': '"@0@"'.format(meson.project_version())})

subdir('format')
subdir('interpose')
subdir('record')

shim = shared_library('lockshim',
  options_source,
  print_sources,
  interpose_sources,
  record_sources,
  files('say.c', 'text.c'),
  include_directories: root,
  c_args: library_args,
  gnu_symbol_visibility: 'hidden',
  link_with: locks,
  # Lazy binding would run the loader, on a few KiB of stack, inside a lock call.
  # Sorting puts .bss.large last.
  link_args: ['-Wl,-z,now,-z,nodelete,--sort-section=name',
    '-Wl,--version-script=' + meson.current_source_dir() / 'interpose/versions.map'],
  link_depends: 'interpose/versions.map',
  dependencies: stack_dependencies,
  install: true)

# The loader finds a library under /usr/local by its bare name only through its cache.
if get_option('prefix') == '/usr/local'
  meson.add_install_script('sh', '-c',
    '[ -n "$DESTDIR" ] || /sbin/ldconfig || echo "Run ldconfig as root to preload by name."')
endif

if get_option('command')
  subdir('cli')
endif
