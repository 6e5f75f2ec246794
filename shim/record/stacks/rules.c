#include "shim/record/stacks/rules.h"

#include "locks/platform/kernel.h"
#include "shim/record/stacks/code.h"

struct rule_slot *rule_slots;
static struct serial *writer;

struct request {
    const struct module_view *module;
    uintptr_t return_address;
    uint64_t key;
    struct rule rule;
};

/* Two builds of a library with no build id can share a module number, so for such a library the key
 * also hashes the function's unwind table. That key's top bit is set, so it never equals a
 * place. */
static uint64_t key_for(const struct module_view *module, uintptr_t return_address)
{
    place where = return_address + module->to_place;
    if (!module->ambiguous)
        return where;
    struct window window = module_tables(module);
    uintptr_t fde = code_function(module, return_address - 1, &window).fde;
    uint64_t key = where;
    uint32_t length = 0, word;
    window_read(&window, fde, &length, fde ? sizeof length : 0);
    for (uint32_t at = 4; at <= length && window_read(&window, fde + at, &word, 4); at += 4)
        key = ((key ^ key >> 32) * 0x9e3779b97f4a7c15u) ^ word;
    return key | UINT64_C(1) << 63;
}

static bool look_up(struct request *request)
{
    struct rule_slot *first = rule_first_slot(request->key);
    for (unsigned i = 0; i < RULE_PROBES; i++)
        if (rule_read(&first[i], request->key, &request->rule))
            return true;
    return false;
}

static struct rule_slot *slot_to_fill(uint64_t key)
{
    static unsigned evictions;
    struct rule_slot *first = rule_first_slot(key);
    for (unsigned i = 0; i < RULE_PROBES; i++)
        if (!load_relaxed(&first[i].key))
            return &first[i];
    return &first[evictions++ % RULE_PROBES];
}

static void learn(void *argument)
{
    struct request *request = argument;
    if (look_up(request))
        return;
    request->rule = unwind_learn(request->module, request->return_address);
    union rule_words learned = {request->rule};
    struct rule_slot *slot = slot_to_fill(request->key);
    store_relaxed(&slot->key, 0);
    store_release(&slot->words[0], learned.words[0]);
    store_release(&slot->words[1], learned.words[1]);
    store_release(&slot->key, request->key);
}

struct rule rule_find(const struct module_view *module, uintptr_t return_address)
{
    struct request request = {
        module, return_address, key_for(module, return_address), {.kind = RULE_UNKNOWN}};
    if (!look_up(&request))
        serial_run(writer, learn, &request);
    return request.rule;
}

bool rules_start(struct serial *serial)
{
    writer = serial;
    rule_slots = kernel_map(((1 << RULE_BITS) + RULE_PROBES) * sizeof *rule_slots);
    return rule_slots;
}
