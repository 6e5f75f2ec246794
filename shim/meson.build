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

# The licences of the libraries that are linked in ask for a notice beside every copy. Each is taken
# from the package that supplied the code, so that it matches that version.
embedded = ['libunwind']
embedded += has_jemalloc ? ['jemalloc'] : []
embedded += get_option('command') ? ['libiberty'] : []
system_root = meson.get_external_property('sys_root', '/')
foreach name : embedded
  debian = 'usr/share/doc/@0@-dev/copyright'.format(name.startswith('lib') ? name : 'lib' + name)
  notices = []
  foreach path : [meson.project_source_root() / ('build-' + name) / debian, system_root / debian,
      system_root / 'usr/share/licenses' / name / 'COPYING',
      system_root / 'usr/share/licenses' / name / 'LICENSE']
    notices += fs.is_file(path) ? [path] : []
  endforeach
  if notices.length() > 0
    install_data(notices[0], rename: 'copyright.' + name,
      install_dir: get_option('datadir') / 'doc/lockshim')
  else
    message('The licence notice of @0@ was not found. Add it to any copy that you distribute.'.format(name))
  endif
endforeach
