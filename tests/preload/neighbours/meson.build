neighbour_subjects = []
foreach name : ['libc_handle', 'loader_locks', 'plugin_host', 'timed_waits', 'unwritable']
  neighbour_subjects += executable(name, 'subjects' / name + '.c', dependencies: program_common)
endforeach
neighbour_subjects += [
  shared_module('c_plugin', 'subjects/plugin.c', include_directories: root),
  shared_module('cpp_plugin', 'subjects/plugin.cc'),
  executable('wrapped', 'subjects/wrapped.c',
    include_directories: root,
    link_with: shared_library('bound', 'subjects/bound.c', link_args: '-Wl,-z,now,-z,relro')),
]
foreach style : ['gnu', 'sysv']
  neighbour_subjects += shared_module(style + '_wrapper', 'subjects/wrapper.c',
    link_args: '-Wl,--hash-style=' + style)
endforeach

test('neighbours',
  executable('neighbours_test',
    'run_preloaded.c', 'libc_test.c', 'sanitizers_test.c', 'strings_test.c', 'wrappers_test.c',
    '../preload.c', '../../../shim/interpose/strings.c',
    c_args: ['-DSHIM_PATH="@0@"'.format(shim.full_path()),
      '-DCOMMAND_PATH="@0@"'.format(command.full_path()),
      '-DPROGRAM_FOLDER="@0@"'.format(program_folder),
      '-DSUBJECT_FOLDER="@0@"'.format(meson.current_build_dir()),
      '-DSUBJECT_SOURCES="@0@"'.format(meson.current_source_dir() / 'subjects')],
    dependencies: [test_support, dependency('jansson')]),
  depends: [shim, command, neighbour_subjects],
  timeout: 600)
