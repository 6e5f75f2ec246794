// What the files of cases share.
#pragma once

#include "tests/fixtures/programs/rwlocks.h"
#include "tests/preload/rwlock/cases/list.h"

#include <errno.h>

struct trial {
    pthread_rwlock_t *rwlock;
    int kind;
};

#define X(name) void name(struct trial trial);
GLIBC_CASES(X)
OUR_CASES(X)
#undef X

static inline bool stops_readers(struct trial trial)
{
    return trial.kind == PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP;
}
