# The HTML page, in real browsers.
test('page', find_program('python3'), args: ['-B', files('page_test.py'), command], timeout: 180)
test('page-flame', find_program('python3'), args: ['-B', files('flame_test.py'), command],
  timeout: 120)
