# Each is a build of the same library, in which only the size of a frame differs.
stack_plugins = []
foreach name, args : {
    'small': ['-DROOM=24', '-Wl,--build-id'], 'large': ['-DROOM=88', '-Wl,--build-id'],
    'small_unmarked': ['-DROOM=24', '-Wl,--build-id=none'],
    'large_unmarked': ['-DROOM=88', '-Wl,--build-id=none']}
  stack_plugins += shared_module(name, 'plugin.c', name_prefix: '',
    c_args: [args[0], '-O2', '-fomit-frame-pointer'], link_args: args[1])
endforeach

test('stacks',
  executable('stacks_test',
    'capture.c', 'embed_test.c', 'frames.S', 'modules_test.c', 'safety_test.c', 'walk_test.c',
    stack_sources, '../../../shim/text.c',
    c_args: ['-fno-optimize-sibling-calls', '-fno-strict-aliasing',
      '-DEMBED="' + meson.project_source_root() / 'scripts/embed-libunwind"',
      '-DPLUGINS="' + meson.current_build_dir() + '"'],
    link_with: locks,
    dependencies: [test_support, stack_dependencies, dependency('threads')]),
  depends: stack_plugins,
  suite: 'quick',
  timeout: 120)
