project('lockshim', 'c',
  version: '0.2.0',
  meson_version: '>= 0.61',
  default_options: ['c_std=gnu11', 'buildtype=debugoptimized', 'warning_level=2'])

cc = meson.get_compiler('c')
fs = import('fs')
root = include_directories('.')
add_project_arguments('-D_GNU_SOURCE', language: 'c')

if not cc.compiles('''
    #include <features.h>
    _Static_assert(__GLIBC__ * 100 + __GLIBC_MINOR__ >= 234, "");''', name: 'glibc 2.34 or later')
  error('lockshim needs glibc 2.34 or later, as in RHEL 9 or Debian 12.')
endif

subdir('locks')
subdir('shim')
subdir('bench')
if get_option('tests')
  subdir('tests')
  subdir('bench/workloads')
  subdir('bench/runner')
  # The counts run on tests/model/machine, and have tests of their own.
  subdir('bench/simulated/rmr')
  subdir('tests/model/rmr')
  subdir('bench/simulated/scale')
  subdir('tests/model/scale')
endif

# For other platforms than this one. Each of the last three has a script, `run`.
if get_option('test_programs') and not get_option('tests')
  add_languages('cpp', native: false)
  subdir('tests/fixtures/programs')
endif
if get_option('test_programs') or get_option('tests')
  subdir('tests/platforms/cross')
  subdir('tests/platforms/numa')
  subdir('tests/platforms/tsan')
endif
