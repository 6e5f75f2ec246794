#include "shim/cli/commands/save/names.h"

#include "shim/cli/commands/save/target.h"
#include "shim/cli/model/detail.h"
#include "shim/cli/read/read.h"
#include "shim/cli/read/saved.h"
#include "shim/cli/support/message.h"
#include "shim/cli/support/strings.h"
#include "shim/cli/symbols/symbols.h"

#include <stdlib.h>

/* `error` is from opening `target`, and matters only if there is something to add. */
static bool append_names(struct target *target, int error, const struct report *report)
{
    char *lines;
    size_t size;
    FILE *stream = must(open_memstream(&lines, &size));
    saved_print(stream, report);
    must(fclose(stream) == 0 ? lines : NULL);
    error = size == 0 ? 0 : error ?: target_append(target, lines);
    free(lines);
    if (error)
        say("%s: cannot add the names: %s", target->path, strerror(error));
    return !error;
}

static bool has_lines(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && status.st_size > 0;
}

bool save_names(const char *path)
{
    if (!has_lines(path))
        return true;
    /* Lock the file before reading it, so that two saves do not add the same names. */
    struct target target = {.path = copy_string(path)};
    int error = target_open(&target, LOCK_WAITING, NULL);
    struct report report = {0};
    bool good = report_read(&report, path, 0, NULL);
    if (good) {
        symbols_resolve(&report, &report.addresses);
        good = append_names(&target, error, &report);
    }
    report_clear(&report);
    target_clear(&target);
    return good;
}

/* Reads the names that earlier runs saved before byte `end`. Other lines are not parsed, because
 * there may be many. Names without a build id are skipped, as they apply only to their own run. */
static void take_earlier_names(struct report *report, const char *path, off_t end)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return;
    char *text = NULL;
    size_t capacity = 0;
    for (ssize_t length; end > 0 && (length = getline(&text, &capacity, file)) > 0; end -= length) {
        json_t *line = starts_with(text, "{\"type\":\"names\"") ? json_loads(text, 0, NULL) : NULL;
        if (json_is_string(json_object_get(line, "build_id")))
            saved_take(report, line);
        json_decref(line);
    }
    free(text);
    fclose(file);
}

/* Reads without warnings, because the run has already reported any damage. */
static void read_again(struct report *part, const char *path, off_t start)
{
    struct vector messages = {0};
    say_into(&messages);
    report_read(part, path, start, NULL);
    say_into(NULL);
    vector_clear(&messages, free);
}

static void copy_names(struct address *address, struct report *resolved)
{
    struct module *module =
        report_latest_module(resolved, address->module->path, address->module->build_id);
    const struct address *known = report_address(resolved, module, address->offset, address->kind);
    struct address names = {.kind = address->kind, .variable = copy_string(known->variable)};
    for (size_t i = 0; i < known->sources.count; i++) {
        const struct source *source = known->sources.items[i];
        address_add_source(&names, source->name, source->file, source->line, source->inlined);
    }
    detail_keep_better(address, &names);
    address->module->unreadable = module->unreadable;
}

void save_names_of_run(const char *path, off_t start, struct report *report, bool alone)
{
    struct report part = {0}, *own = alone ? report : &part;
    if (!alone)
        read_again(&part, path, start);
    take_earlier_names(own, path, start);
    symbols_resolve(report, &report->addresses);
    for (size_t i = 0; i < part.addresses.count; i++)
        if (((struct address *)part.addresses.items[i])->module)
            copy_names(part.addresses.items[i], report);
    struct target target = {.path = copy_string(path)};
    append_names(&target, target_open(&target, LOCK_OPTIONAL, NULL), own);
    target_clear(&target);
    report_clear(&part);
}
