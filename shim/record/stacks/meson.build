stack_sources = []
stack_dependencies = []
