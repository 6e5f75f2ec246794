#include "shim/cli/model/detail.h"

enum detail detail_of(const struct address *address)
{
    if (address->sources.count == 0)
        return NO_SOURCES;
    const struct source *source = address->sources.items[0];
    if (address->kind == DATA_ADDRESS ? address->variable : source->file)
        return DEBUG_INFORMATION;
    return source->name ? SYMBOL_ONLY : NO_NAME;
}

void detail_keep_better(struct address *address, struct address *names)
{
    if (detail_of(names) <= detail_of(address)) {
        address_clear_names(names);
        return;
    }
    address_clear_names(address);
    address->sources = names->sources;
    address->variable = names->variable;
    address->saved = names->saved;
}
