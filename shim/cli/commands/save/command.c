/* `lockshim save`: adds ended processes and symbol names to a report file, so that it can be read
 * without its live files or binaries. */
#include "shim/cli/commands/commands.h"
#include "shim/cli/commands/save/names.h"
#include "shim/cli/commands/save/transfer.h"
#include "shim/cli/read/find_live_files.h"
#include "shim/cli/support/message.h"

#include <errno.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

static int print_help(void)
{
    puts("Usage: lockshim save FILE...\n\n"
         "Makes each report FILE self-contained, so that it can be read on another machine.\n"
         "Processes that ended without writing to FILE are copied in from their live files,\n"
         "which are then removed. The names of functions and variables are added, so that the\n"
         "binaries are no longer needed. Processes that are still running are left out.\n\n"
         "Options:\n"
         "  -h, --help  Print this help");
    return EXIT_SUCCESS;
}

/* Returns why `path` cannot be saved, or NULL if it can. */
static const char *check_report(const char *path, bool has_live_files)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return errno == ENOENT && has_live_files ? NULL : strerror(errno);
    if (!S_ISREG(status.st_mode))
        return "it is not a regular file";
    FILE *file = fopen(path, "re");
    if (!file)
        return strerror(errno);
    char first = '{';
    bool is_json = fscanf(file, " %c", &first) == EOF || first == '{' || first == '\xef';
    fclose(file);
    return is_json ? NULL
                   : "not a lockshim report that can be added to: it must be plain JSON Lines in "
                     "UTF-8, not a log or a compressed file";
}

static bool save(struct live_finder *finder, const char *path)
{
    transfer_remove_drafts(find_live_drafts(finder, path));
    const struct vector *live = find_live_files(finder, path);
    const char *problem = check_report(path, live->count > 0);
    if (problem) {
        say("%s: %s", path, problem);
        return false;
    }
    struct transfer transfer = {
        .lock = LOCK_WAITING, .durable = true, .keep_owner = true, .last = true};
    struct target target = {.path = copy_string(path)};
    bool good = transfer_files(&transfer, &target, live) == TRANSFER_DONE;
    target_clear(&target);
    good &= save_names(path);
    if (transfer.running)
        say("%s: left out %zu running process%s", path, transfer.running,
            transfer.running == 1 ? "" : "es");
    return good;
}

/* A live file's path is taken to mean its report, because a shell pattern may match both. */
static bool save_each(char **paths)
{
    struct live_finder finder = {0};
    struct map seen = {0};
    bool good = true;
    for (; *paths; paths++) {
        size_t stem = live_name_stem(*paths);
        char *path = must(strndup(*paths, stem ?: strlen(*paths)));
        void **slot = map_slot(&seen, path, strlen(path));
        if (!*slot)
            good &= save(&finder, path);
        *slot = &seen;
        free(path);
    }
    map_clear(&seen);
    live_finder_clear(&finder);
    return good;
}

int save_command(int argc, char **argv)
{
    static const struct option options[] = {{"help", no_argument, NULL, 'h'}, {0}};
    int option = getopt_long(argc, argv, ":h", options, NULL);
    if (option != -1)
        return option == 'h' ? print_help() : option_error(option, argv);
    if (optind == argc)
        return usage_error("save", "no file to save");
    return save_each(argv + optind) ? EXIT_SUCCESS : EXIT_FAILURE;
}
