#include "shim/cli/commands/save/import.h"

#include "shim/cli/commands/save/head.h"
#include "shim/cli/read/lines.h"
#include "shim/cli/read/read.h"
#include "shim/cli/support/message.h"

#include <errno.h>
#include <fcntl.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { PROCESS_LIMIT = 512 << 20 };

struct import {
    struct target *target;
    int error;
    size_t skipped;
    /* The lines of the current process. `stream` is NULL if there is none. */
    struct line_head head;
    FILE *stream;
    char *lines;
    size_t size, count;
};

bool import_is_readable(char *lines)
{
    struct report report = {0};
    struct vector messages = {0};
    say_into(&messages);
    bool readable = report_read_unseen(&report, "", lines) && messages.count == 0;
    say_into(NULL);
    vector_clear(&messages, free);
    report_clear(&report);
    return readable;
}

static void end_process(struct import *import)
{
    if (!import->stream)
        return;
    if (fclose(import->stream) != 0 || !import_is_readable(import->lines))
        import->skipped += import->count;
    else if (!import->error)
        import->error = target_add(import->target, import->lines);
    free(import->lines);
    import->stream = NULL;
    import->count = 0;
}

/* Parses the line and prints it again, which removes duplicate fields. Otherwise a duplicate could
 * show one value to our checks and another to the report's reader. */
static char *rewritten(const char *line)
{
    json_t *object = json_loads(line, 0, NULL);
    char *text = object ? json_dumps(object, JSON_COMPACT) : NULL;
    json_decref(object);
    return text;
}

static bool take_line(struct import *import, const char *line)
{
    struct line_head head;
    if (!line || !line_head_read(&head, line))
        return false;
    if (strcmp(head.type, "process") == 0) {
        end_process(import);
        import->head = head;
        import->stream = must(open_memstream(&import->lines, &import->size));
    }
    if (!import->stream || memcmp(&head.key, &import->head.key, sizeof head.key) != 0 ||
        ftello(import->stream) > PROCESS_LIMIT)
        return false;
    import->count++;
    return fprintf(import->stream, "%s\n", line) > 0;
}

/* Returns NULL, or why the file could not be read to its end. */
static const char *take_file(struct import *import, FILE *file)
{
    struct stat status;
    if (fstat(fileno(file), &status) != 0 || !S_ISREG(status.st_mode) || status.st_nlink > 1)
        return "it is not a regular file, or it has other hard links";
    struct lines lines = {.input = {.file = file}};
    for (const char *line; !import->error && (line = lines_next(&lines));) {
        char *text = rewritten(line);
        import->skipped += !take_line(import, text);
        free(text);
    }
    end_process(import);
    lines_finish(&lines);
    return lines.error;
}

int import_lines(struct target *target, const char *path)
{
    struct import import = {.target = target};
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY);
    if (fd < 0) {
        say("%s: %s", path, errno == ELOOP ? "it is a symbolic link" : strerror(errno));
        return 0;
    }
    FILE *file = must(fdopen(fd, "r"));
    const char *problem = take_file(&import, file);
    fclose(file);
    if (problem)
        say("%s: %s", path, problem);
    if (import.skipped)
        say("%s: skipped %zu damaged line%s", path, import.skipped, import.skipped == 1 ? "" : "s");
    return import.error;
}
