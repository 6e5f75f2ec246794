# Programs whose output or report a suite examines.
subjects = [without]
foreach name : ['arrival_order', 'greeter', 'planted', 'waiter_state']
  subjects += executable(name, 'subjects' / name + '.c', dependencies: program_common)
endforeach

stage = declare_dependency(sources: 'subjects/stage.c', dependencies: program_common)
# Optimised whatever the build type, for the tail call in culprits. Their libraries call stage.c.
foreach name : ['charges', 'culprits', 'events', 'kinds', 'linker', 'rush', 'scenes', 'schedule',
  'futex_commands', 'sleepers', 'suspects']
  subjects += executable(name, 'subjects' / name + '.c',
    dependencies: stage,
    export_dynamic: true,
    override_options: 'optimization=2')
endforeach
subjects += executable('guarded', 'subjects/guarded.cc',
  dependencies: stage,
  override_options: 'optimization=0')
foreach name : ['former', 'latter']
  subjects += shared_module(name, 'subjects/plugin.c',
    c_args: '-DHOLDER=@0@_holder'.format(name),
    include_directories: root)
endforeach

paths = {
  'SHIM_PATH': shim.full_path(),
  'COMMAND_PATH': command.full_path(),
  'PROGRAM_FOLDER': program_folder,
  'SUBJECT_FOLDER': meson.current_build_dir(),
  'SUBJECT_SOURCES': meson.current_source_dir() / 'subjects',
  # The interpreter itself: `python3` may be a version manager's shell script.
  'PYTHON_PATH': run_command('python3', '-c', 'import sys; print(sys.executable)',
    check: true).stdout().strip(),
}
defines = ['-DPROGRAM_NAMES="' + '","'.join(program_names) + '"']
foreach name, path : paths
  defines += '-D@0@="@1@"'.format(name, path)
endforeach

test('preload',
  executable('preload_test',
    'behaviour_test.c',
    'blame_test.c',
    'cases.c',
    'charges_test.c',
    'exports_test.c',
    'fields_test.c',
    'harm_test.c',
    'kinds_test.c',
    'preload.c',
    'programs_test.c',
    'real_programs_test.c',
    'recording.c',
    'report_test.c',
    'settings_test.c',
    'sleeps_test.c',
    'truth_test.c',
    c_args: defines,
    link_with: locks,
    dependencies: [test_support, dependency('jansson'), cc.find_library('dl', required: false)]),
  depends: [shim, command, programs, subjects],
  timeout: 900)
