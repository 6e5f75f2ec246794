plant_source = files('plant.c')

test('format',
  executable('format_test', 'print.c', plant_source, print_sources, '../../shim/text.c',
    dependencies: [test_support, dependency('jansson')]),
  timeout: 120)
