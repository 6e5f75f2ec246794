systems_plugin = shared_module('plugin', 'plugin.c')
# Its first segment is not at address zero, so its load bias does not lead to its ELF header.
raised_plugin = shared_module('raised_plugin', 'plugin.c',
  link_args: cc.first_supported_link_argument('-Wl,-Ttext-segment=0x200000',
    '-Wl,--image-base=0x200000'))

test('systems',
  executable('systems_test',
    'link_maps_test.c',
    c_args: [
      '-DPLUGIN_PATH="@0@"'.format(systems_plugin.full_path()),
      '-DRAISED_PLUGIN_PATH="@0@"'.format(raised_plugin.full_path()),
    ],
    link_with: locks,
    dependencies: [test_support, dependency('threads')]),
  depends: [systems_plugin, raised_plugin],
  timeout: 300)
