# The way from bindir to libdir, so that an installed tree still works once it is moved.
bin_parts = (get_option('prefix') / get_option('bindir')).split('/')
lib_parts = (get_option('prefix') / get_option('libdir')).split('/')
shared_parts = 0
foreach part : bin_parts
  if shared_parts == lib_parts.length() or part != lib_parts[shared_parts]
    break
  endif
  shared_parts += 1
endforeach
bin_to_lib = '.'
foreach i : range(shared_parts, bin_parts.length())
  bin_to_lib = bin_to_lib / '..'
endforeach
foreach i : range(shared_parts, lib_parts.length())
  bin_to_lib = bin_to_lib / lib_parts[i]
endforeach

command_sources = []
command_dependencies = []
subdir('analyze')
subdir('commands')
subdir('formats')
subdir('model')
subdir('read')
subdir('sample')
subdir('support')
subdir('symbols')

command = executable('lockshim',
  options_source,
  command_sources,
  print_sources,
  files('../text.c', 'main.c'),
  include_directories: root,
  c_args: [
    '-DBIN_TO_LIB="@0@"'.format(bin_to_lib),
  ],
  link_with: locks,
  dependencies: [dependency('libdw'), dependency('libelf'), dependency('jansson'),
    dependency('ncursesw'), cc.find_library('m'), command_dependencies],
  install: true)

install_man('../../docs/lockshim.1')
install_data('completion.bash', rename: 'lockshim',
  install_dir: get_option('datadir') / 'bash-completion/completions')
