# These need debug information and a known optimisation, whatever the build type.
names_options = ['cpp_std=c++17', 'b_sanitize=none', 'b_lto=false']
names_library = shared_library('exported', 'programs/exported.c',
  c_args: '-g',
  override_options: names_options)
names_programs = {'LOCKSHIM': command, 'LIBRARY': shim}

foreach name, flags : {
  'VARIABLES': ['-O2', '-gdwarf-5'],
  'VARIABLES_TYPE_UNITS': ['-O0', '-gdwarf-4', '-fdebug-types-section'],
}
  names_programs += {name: executable(name.to_lower(),
    'programs/variables.cc', 'programs/till.cc', 'programs/in_c.c',
    c_args: flags,
    cpp_args: flags,
    link_with: names_library,
    override_options: names_options)}
endforeach

# The second is the first after an edit that moves its mutex.
foreach name, entries : {'WORKERS': '9', 'WORKERS_EDITED': '20'}
  names_programs += {name: executable(name.to_lower(), 'programs/workers.cc',
    cpp_args: ['-g', '-O2', '-fno-optimize-sibling-calls', '-DENTRIES=' + entries],
    link_args: '-Wl,--build-id',
    dependencies: dependency('threads'),
    override_options: names_options)}
endforeach

names_programs += {'TWINS': executable('twins', 'programs/twins.c',
  c_args: '-g',
  dependencies: dependency('threads'))}

# Tests that are about compilers' and linkers' flags build their own subjects.
names_args = ['-DSOURCES="@0@"'.format(meson.current_source_dir() / 'programs')]
names_depends = []
foreach name, program : names_programs
  names_args += '-D@0@="@1@"'.format(name, program.full_path())
  names_depends += program
endforeach

test('names',
  executable('names_test',
    'abbreviate.c', 'builds.c', 'debuginfod.c', 'demangle.c', 'library_frames.c', 'replaced.c', 'same_name.c', 'save.c',
    'top.c', 'variables.c', 'wrappers.c',
    '../common.c',
    files(
      '../../../shim/cli/symbols/demangle.c',
      '../../../shim/cli/support/abbreviate.c',
      '../../../shim/cli/support/memory.c',
      '../../../shim/cli/support/message.c',
      '../../../shim/cli/support/quote.c',
      '../../../shim/text.c',
    ),
    c_args: names_args,
    dependencies: [test_support, dependency('jansson'), libiberty]),
  depends: names_depends,
  suite: 'quick',
  timeout: 120)
