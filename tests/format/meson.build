test('format',
  executable('format_test',
    'files.c', 'plant.c', 'print.c', 'read.c', 'save.c',
    '../cli/common.c', '../../shim/text.c', print_sources,
    c_args: cli_args,
    dependencies: [test_support, dependency('jansson')]),
  depends: cli_depends,
  timeout: 180)
