# The page's files, as strings for html.c. Each script uses only those before it.
page_parts = {
  'page_html': files('page.html'),
  'page_style': files('page.css', 'flame.css'),
  'page_script': files('text.js', 'names.js', 'table.js', 'histogram.js', 'flame_tree.js',
    'flame_details.js', 'flame.js', 'waits.js', 'timeline.js', 'deadlocks.js', 'locks.js',
    'lock_table.js', 'state.js', 'summary.js', 'page.js'),
}
embed_text = find_program(meson.project_source_root() / 'scripts/embed-text')
page_sources = []
foreach name, parts : page_parts
  page_sources += custom_target(name,
    input: parts,
    output: name + '.c',
    command: [embed_text, name, '@INPUT@'],
    capture: true)
endforeach
