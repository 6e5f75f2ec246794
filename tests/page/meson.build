# The HTML page, in real browsers. The suites are separate so that they run side by side.
foreach name, suite : {'page': 'InChromium', 'page-firefox': 'InFirefox'}
  test(name, find_program('python3'),
    args: ['-B', files('page_test.py'), lockshim_command, suite],
    timeout: 120)
endforeach
