# These need several NUMA nodes, so ./run starts them in a guest.
alias_target('numa-programs',
  shim,
  executable('crossings', 'crossings.c', dependencies: program_common),
  executable('placement', 'placement.c', link_with: locks, dependencies: program_common),
  without)
