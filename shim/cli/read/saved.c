#include "shim/cli/read/saved.h"

#include "shim/cli/model/detail.h"
#include "shim/cli/read/fields.h"
#include "shim/cli/support/quote.h"

#include <stdlib.h>
#include <string.h>

/* Keeps each line far below the reader's size limit, and limits what is lost if a line is cut
 * short. */
enum { LINE_SOURCES = 256 };

static char *take_bytes(const json_t *object, const char *key)
{
    char *hex_key = formatted("%s_hex", key);
    const char *hex = string_in(object, hex_key);
    free(hex_key);
    return hex ? from_hex(hex) : copy_string(string_in(object, key));
}

static void take_source(struct address *address, const json_t *entry)
{
    char *name = take_bytes(entry, "name"), *file = take_bytes(entry, "file");
    address_add_source(address, name, file, number_in(entry, "line"),
                       json_is_true(json_object_get(entry, "inlined")));
    free(name);
    free(file);
}

static void take_names(struct address *names, const json_t *entry)
{
    if (names->kind == DATA_ADDRESS) {
        take_source(names, entry);
        char *variable = take_bytes(entry, "variable");
        names->variable = variable ? must(strndup(variable, SOURCE_NAME_MAX)) : NULL;
        free(variable);
        return;
    }
    const json_t *sources = json_object_get(entry, "sources");
    for (size_t i = 0; i < json_array_size(sources) && i < SOURCES_MAX; i++)
        take_source(names, json_array_get(sources, i));
}

static void take_addresses(struct report *report, struct module *module, const json_t *entries,
                           enum address_kind kind)
{
    for (size_t i = 0; i < json_array_size(entries); i++) {
        const json_t *entry = json_array_get(entries, i);
        if (!has_number(entry, "offset"))
            continue;
        struct address names = {.kind = kind, .saved = true};
        take_names(&names, entry);
        if (names.sources.count > 0)
            detail_keep_better(report_address(report, module, number_in(entry, "offset"), kind),
                               &names);
    }
}

bool saved_take(struct report *report, const json_t *line)
{
    char *path = take_bytes(line, "path");
    if (!path)
        return false;
    struct module *module = report_latest_module(report, path, string_in(line, "build_id"));
    module->sealed = !module->build_id;
    take_addresses(report, module, json_object_get(line, "frames"), RETURN_ADDRESS);
    take_addresses(report, module, json_object_get(line, "variables"), DATA_ADDRESS);
    free(path);
    return true;
}

/* JSON holds only UTF-8, so other bytes also go into KEY_hex. */
static void set_bytes(json_t *object, const char *key, const char *bytes)
{
    if (!bytes)
        return;
    size_t size = strlen(bytes);
    char *valid = quote_utf8(bytes, size);
    json_object_set_new(object, key, must(json_string(valid)));
    if (strcmp(valid, bytes) != 0) {
        char *hex_key = formatted("%s_hex", key), *hex = allocate(size + 1, 2);
        for (size_t i = 0; i < size; i++)
            snprintf(hex + 2 * i, sizeof "ff", "%02x", bytes[i] & 0xff);
        json_object_set_new(object, hex_key, must(json_string(hex)));
        free(hex_key);
        free(hex);
    }
    free(valid);
}

static json_t *with_source(json_t *object, const struct source *source)
{
    set_bytes(object, "name", source->name);
    set_bytes(object, "file", source->file);
    if (source->line)
        json_object_set_new(object, "line", json_integer(source->line));
    if (source->inlined)
        json_object_set_new(object, "inlined", json_true());
    return object;
}

static void add_address(json_t *line, const struct address *address)
{
    json_t *entry = must(json_pack("{sI}", "offset", (json_int_t)address->offset));
    if (address->kind == DATA_ADDRESS) {
        set_bytes(with_source(entry, address->sources.items[0]), "variable", address->variable);
        json_array_append_new(json_object_get(line, "variables"), entry);
        return;
    }
    json_t *sources = must(json_array());
    for (size_t i = 0; i < address->sources.count; i++)
        json_array_append_new(sources, with_source(must(json_object()), address->sources.items[i]));
    json_object_set_new(entry, "sources", sources);
    json_array_append_new(json_object_get(line, "frames"), entry);
}

static json_t *empty_line(const struct module *module)
{
    json_t *line = must(json_pack("{ss}", "type", "names"));
    set_bytes(line, "path", module->path);
    json_object_update_new(
        line, must(json_pack("{ss?s[]s[]}", "build_id", module->build_id, "variables", "frames")));
    return line;
}

static void print_module(FILE *out, const struct module *module)
{
    for (size_t next = 0; next < module->wanted.count;) {
        json_t *line = empty_line(module);
        for (size_t sources = 0; sources < LINE_SOURCES && next < module->wanted.count;) {
            const struct address *address = module->wanted.items[next++];
            add_address(line, address);
            sources += address->sources.count;
        }
        json_dumpf(line, out, JSON_COMPACT | JSON_ENSURE_ASCII);
        fputc('\n', out);
        json_decref(line);
    }
}

/* A sealed module is not saved again, because its file may now be a later build, and a reader would
 * apply the new line to the latest module of that path. */
static bool is_to_save(const struct address *address)
{
    return address->module && !address->module->unreadable && !address->module->sealed &&
           !address->saved && address->sources.count > 0;
}

void saved_print(FILE *out, const struct report *report)
{
    for (size_t i = 0; i < report->addresses.count; i++) {
        struct address *address = report->addresses.items[i];
        if (is_to_save(address))
            vector_push(&address->module->wanted, address);
    }
    for (size_t i = 0; i < report->modules.count; i++) {
        struct module *module = report->modules.items[i];
        print_module(out, module);
        vector_clear(&module->wanted, NULL);
    }
}
