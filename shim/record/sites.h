/* Decides which lock calls have their stack taken before they lock. One thread's unwinding gets a
 * fixed share of its time, and the call sites that lock least often get it first. */
#pragma once

#include "shim/record/hash.h"
#include "shim/record/stacks/stack.h"

#include <stddef.h>

enum { SITE_BITS = 8 };

struct site {
    uint32_t key;
    uint16_t to_skip;
    uint8_t skip_bits; /* it skips 2^skip_bits - 1 calls between looks at the time */
    uint8_t favours;   /* calls that get a stack whatever its rate */
    uint64_t due;      /* when its calls so far will have been paid for */
};

struct sites {
    uint64_t due; /* the same, for the thread's unwinding */
    uint64_t adjusted_at;
    unsigned gap_bits; /* raises the time that each call has to pay */
    struct site table[1 << SITE_BITS];
};

/* The stack pointer tells most callers of one wrapper apart. */
static inline uint32_t site_key(struct caller caller)
{
    return (uint32_t)((caller.site ^ caller.stack << 24) * 0x9e3779b97f4a7c15u >> 32);
}

/* It may be in either of two slots. NULL if it is in neither. */
static inline struct site *site_find(struct sites *sites, uint32_t key)
{
    struct site *first = &sites->table[key >> (32 - SITE_BITS)];
    struct site *second = &sites->table[key >> (32 - SITE_BITS) ^ 1];
    return first->key == key ? first : second->key == key ? second : NULL;
}

/* The fast path. If it gives false, ask site_wants_stack. */
static inline bool site_skips(struct sites *sites, uint32_t key)
{
    struct site *site = site_find(sites, key);
    if (!site || !site->to_skip)
        return false;
    site->to_skip--;
    return true;
}

bool site_wants_stack(struct sites *sites, uint32_t key, uint64_t now);
void sites_pay(struct sites *sites, uint64_t began, uint64_t ended);

/* A hold from there made others wait long, and had no stack. */
void site_favour(struct sites *sites, uint32_t key);
