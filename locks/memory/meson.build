memory_sources = files('arena.c', 'numa.c', 'pool.c')
memory_objects = []

jemalloc_archive = run_command(cc.cmd_array(), get_option('c_link_args'),
  '-print-file-name=libjemalloc_pic.a', check: true).stdout().strip()
has_jemalloc = get_option('jemalloc').require(
  fs.is_absolute(jemalloc_archive) and cc.compiles('''
    #include <jemalloc/jemalloc.h>
    _Static_assert(JEMALLOC_VERSION_MAJOR == 5 && JEMALLOC_VERSION_MINOR >= 3, "");''',
    name: 'jemalloc 5.3'),
  error_message: 'there is no libjemalloc_pic.a of version 5.3').allowed()

if has_jemalloc
  stand_ins = static_library('jemalloc-stand-ins', 'jemalloc.c',
    include_directories: root, c_args: library_args, gnu_symbol_visibility: 'hidden', pic: true)
  memory_objects += stand_ins.extract_all_objects(recursive: false)
  memory_sources += files('jemalloc_arena.c')
  # The script links in a file of data. Unmarked, it would remove the archive's CET or BTI marking.
  branch_marking = (host_machine.cpu_family() == 'x86_64' ? '-fcf-protection'
    : '-mbranch-protection=standard')
  memory_sources += custom_target('jemalloc', input: stand_ins, output: 'jemalloc.o',
    depend_files: ['../../scripts/make-indirect', jemalloc_archive],
    command: [find_program('../../scripts/embed-jemalloc'), find_program('nm'),
      find_program('objcopy'), jemalloc_archive, '@INPUT@', '@OUTPUT@', cc.cmd_array(), branch_marking])
else
  warning('Building without jemalloc\'s static archive, so queue nodes are placed with mmap and mbind.')
  memory_sources += files('mmap_arena.c')
endif
