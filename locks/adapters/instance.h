/* Fits an algorithm of any size into one word. The mutex borrows an instance while anyone holds or
 * awaits it, and the last user returns it, so an idle mutex costs nothing. This also gives the
 * algorithm a trylock, identities and seats, and lets its unlock outlive the mutex. */
#pragma once

#include "locks/lock.h"

void instance_lock(const struct algorithm *algorithm, _Atomic uint64_t *word, struct node *node);
bool instance_trylock(const struct algorithm *algorithm, _Atomic uint64_t *word, struct node *node);
void instance_unlock(const struct algorithm *algorithm, _Atomic uint64_t *word, struct node *node);

/* Bytes that one instance takes from its pool. */
size_t instance_size(const struct algorithm *algorithm);

/* These run any algorithm from the mutex's word, through an instance if it needs one. */

static inline void word_lock(const struct algorithm *algorithm, _Atomic uint64_t *word,
                             struct node *node)
{
    if (algorithm->size)
        instance_lock(algorithm, word, node);
    else
        algorithm->lock(word, node);
}

static inline bool word_trylock(const struct algorithm *algorithm, _Atomic uint64_t *word,
                                struct node *node)
{
    return algorithm->size ? instance_trylock(algorithm, word, node)
                           : algorithm->trylock(word, node);
}

static inline void word_unlock(const struct algorithm *algorithm, _Atomic uint64_t *word,
                               struct node *node)
{
    if (algorithm->size)
        instance_unlock(algorithm, word, node);
    else
        algorithm->unlock(word, node);
}
