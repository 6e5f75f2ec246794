#include "bench/runner/scratch.h"

#include <err.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

static char folder[PATH_MAX];

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status, (void)type, (void)place;
    if (remove(path) != 0)
        warn("%s", path);
    return 0;
}

static void remove_folder(void)
{
    nftw(folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

const char *scratch_folder(void)
{
    if (*folder)
        return folder;
    const char *parent = getenv("TMPDIR");
    char made[PATH_MAX];
    snprintf(made, sizeof made, "%s/bench-XXXXXX", parent && *parent ? parent : "/tmp");
    if (!mkdtemp(made) || !realpath(made, folder))
        err(1, "%s", made);
    atexit(remove_folder);
    return folder;
}

const char *scratch_report(void)
{
    static char path[PATH_MAX + sizeof "/report.jsonl"];
    snprintf(path, sizeof path, "%s/report.jsonl", scratch_folder());
    return path;
}
