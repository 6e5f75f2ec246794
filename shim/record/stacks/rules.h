/* A cache of unwind rules, keyed by place. A place is a position in a file, so its rule stays valid
 * across dlclose.
 *
 * Readers take no lock. One writer at a time clears a slot's key, writes the rule and sets the key.
 * A reader checks the key before and after it copies the rule. */
#pragma once

#include "locks/platform/atomics.h"
#include "locks/platform/cpu.h"
#include "shim/record/stacks/unwind.h"

enum { RULE_BITS = 14, RULE_PROBES = 8 };

union rule_words {
    struct rule rule;
    uint64_t words[2];
};

struct rule_slot {
    _Atomic uint64_t key, words[2];
};

extern INTERNAL struct rule_slot *rule_slots;

/* Rules are learned under `serial`. Returns false if there is no memory. */
bool rules_start(struct serial *serial);

/* The slow path of rule_at. It searches the other slots, and asks libunwind if the rule is
 * missing. */
struct rule rule_find(const struct module_view *module, uintptr_t return_address);

static inline struct rule_slot *rule_first_slot(uint64_t key)
{
    return &rule_slots[key * 0x9e3779b97f4a7c15u >> (64 - RULE_BITS)];
}

static inline bool rule_read(struct rule_slot *slot, uint64_t key, struct rule *rule)
{
    if (unlikely(load_acquire(&slot->key) != key))
        return false;
    /* Pairs with the writer's releases: a new word is never seen beside the old key. */
    *rule =
        (union rule_words){.words = {load_acquire(&slot->words[0]), load_acquire(&slot->words[1])}}
            .rule;
    return likely(load_relaxed(&slot->key) == key);
}

static inline struct rule rule_at(const struct module_view *module, uintptr_t return_address)
{
    place where = return_address + module->to_place;
    struct rule rule;
    if (likely(rule_read(rule_first_slot(where), where, &rule)))
        return rule;
    return rule_find(module, return_address);
}
