rwlock_sources = []
