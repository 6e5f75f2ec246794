# Only objects here, so that every build compiles them; scripts/fuzz links them with libFuzzer.
static_library('fuzz_live', 'check.c', 'live_1.c', 'live_2.c', include_directories: root)
