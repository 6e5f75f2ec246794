systems_subjects = [
  executable('footprint', 'footprint.c', dependencies: program_common),
  executable('late_stack', 'late_stack.c', dependencies: program_common),
  shared_module('auditor', 'auditor.c'),
  shared_module('plugin', 'plugin.c'),
  # Its first segment is not at address zero, so its load bias does not lead to its ELF header.
  shared_module('raised_plugin', 'plugin.c',
    link_args: cc.first_supported_link_argument('-Wl,-Ttext-segment=0x200000',
      '-Wl,--image-base=0x200000')),
]

test('systems',
  executable('systems_test',
    'footprint_test.c', 'link_maps_test.c', '../../preload/cases.c', '../../preload/preload.c',
    c_args: [
      '-DSHIM_PATH="@0@"'.format(shim.full_path()),
      '-DCOMMAND_PATH="@0@"'.format(command.full_path()),
      '-DPROGRAM_FOLDER="@0@"'.format(program_folder),
      '-DSUBJECT_FOLDER="@0@"'.format(meson.current_build_dir()),
    ],
    link_with: locks,
    dependencies: [test_support, dependency('jansson'), dependency('threads')]),
  depends: [shim, systems_subjects],
  timeout: 300)
