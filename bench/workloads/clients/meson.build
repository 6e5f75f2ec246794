add_languages('cpp', native: false)
cxx = meson.get_compiler('cpp')

# Header-only, as most programs use it.
spdlog = declare_dependency(compile_args: '-DSPDLOG_FMT_EXTERNAL', dependencies: dependency('fmt'))
leveldb = cxx.find_library('leveldb')

# Not built by default, so that a build folder that has run the benchmark is no slower to test.
client_settings = {
  'build_by_default': false,
  'cpp_args': '-DNDEBUG',
  'include_directories': root,
  'override_options': ['cpp_std=gnu++17'],
}
driver = static_library('driver', 'driver.cc', kwargs: client_settings)

clients = []
foreach name, needs : {
  'asio': dependency('boost', include_type: 'system'),
  'kyoto': dependency('kyotocabinet', include_type: 'system'),
  'leveldb': leveldb,
  'leveldb_write': leveldb,
  'openssl_digest': dependency('libcrypto'),
  'polling': [],
  'shared_map': [],
  'spdlog': spdlog,
  'spdlog_async': spdlog,
  'sqlite': dependency('sqlite3'),
}
  clients += executable(name, name + '.cc',
    link_with: driver,
    dependencies: [needs, dependency('threads')],
    kwargs: client_settings)
endforeach
alias_target('clients', clients)
