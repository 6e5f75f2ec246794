format_service = executable('service', 'service.c', dependencies: dependency('threads'))

test('format',
  executable('format_test',
    'files.c', 'kept.c', 'lines.c', 'plant.c', 'print.c', 'read.c', 'save.c', 'survive.c',
    '../common.c', '../../../shim/text.c', print_sources,
    c_args: cli_args + ['-DSERVICE="@0@"'.format(format_service.full_path()),
      '-DSAMPLES="@0@"'.format(meson.current_source_dir() / '../../fixtures/samples')],
    dependencies: [test_support, dependency('jansson')]),
  depends: cli_depends + [format_service],
  suite: 'quick',
  timeout: 180)
