add_languages('cpp', native: false)
criterion = dependency('criterion')

# Every Criterion executable is registered with test(), which is how scripts/test finds it.
subdir('support')
subdir('machine')
subdir('checker')
subdir('locks')
subdir('cli')
subdir('fuzz')
subdir('programs')
subdir('preload')
subdir('stress')
