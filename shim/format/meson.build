# The library and the command both have these.
format_sources = files('../report/json.c', '../report/lines.c')
