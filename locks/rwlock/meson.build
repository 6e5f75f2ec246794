rwlock_sources = files('bias.c', 'rwlock.c', 'slots.c')
