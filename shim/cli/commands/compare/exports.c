#include "shim/cli/commands/compare/exports.h"

#include "shim/cli/commands/compare/print.h"
#include "shim/cli/support/message.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static void (*const printers[EXPORT_FORMATS])(FILE *, const struct results *) = {
    [EXPORT_JSON] = results_print_json,
    [EXPORT_CSV] = results_print_csv,
    [EXPORT_MARKDOWN] = results_print_markdown,
};

static bool complain(const struct export_file *file)
{
    say("cannot write '%s': %s", file->path, strerror(errno));
    return false;
}

static bool open_file(struct export_file *file, const char *path)
{
    file->path = path;
    if (strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0) {
        file->stream = stdout;
    } else {
        file->stream = fopen(path, "wxe");
        file->is_placeholder = file->stream != NULL;
        file->stream = file->stream ?: fopen(path, "ae");
    }
    return (file->stream && fstat(fileno(file->stream), &file->status) == 0) || complain(file);
}

static bool is_taken(const struct exports *exports, const struct export_file *file)
{
    for (const struct export_file *other = exports->files; other < file; other++) {
        if (other->stream && other->status.st_dev == file->status.st_dev &&
            other->status.st_ino == file->status.st_ino) {
            say("two exports would both write '%s'", file->path);
            return true;
        }
    }
    return false;
}

bool exports_open(struct exports *exports, const char *const paths[EXPORT_FORMATS])
{
    for (size_t i = 0; i < EXPORT_FORMATS; i++) {
        struct export_file *file = &exports->files[i];
        if (paths[i] && (!open_file(file, paths[i]) || is_taken(exports, file)))
            return false;
    }
    return true;
}

bool exports_use_stdout(const struct exports *exports)
{
    for (size_t i = 0; i < EXPORT_FORMATS; i++)
        if (exports->files[i].stream == stdout)
            return true;
    return false;
}

static bool write_file(struct export_file *file, enum export_format format,
                       const struct results *results)
{
    bool replaces = file->stream != stdout && S_ISREG(file->status.st_mode);
    if (replaces && ftruncate(fileno(file->stream), 0) != 0)
        return complain(file);
    file->is_placeholder = false;
    printers[format](file->stream, results);
    return (fflush(file->stream) == 0 && !ferror(file->stream)) || complain(file);
}

bool exports_write(struct exports *exports, const struct results *results)
{
    bool good = true;
    for (enum export_format format = 0; format < EXPORT_FORMATS; format++)
        if (exports->files[format].stream)
            good &= write_file(&exports->files[format], format, results);
    return good;
}

void exports_close(struct exports *exports)
{
    for (size_t i = 0; i < EXPORT_FORMATS; i++) {
        const struct export_file *file = &exports->files[i];
        if (file->stream && file->stream != stdout)
            fclose(file->stream);
        if (file->is_placeholder)
            unlink(file->path);
    }
}
