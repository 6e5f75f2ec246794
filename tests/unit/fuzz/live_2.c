/* Fuzzes the reader of live files of versions 2 and 3, from opening the file to printing it.
 * Whatever it prints must read back without an error. The file has two processes, of which the
 * second takes two blocks. */
#include "shim/cli/commands/save/head.h"
#include "shim/cli/commands/save/import.h"
#include "shim/cli/read/live/lines.h"
#include "tests/cli/format/plant.h"
#include "tests/unit/fuzz/check.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { BLOCKS = 4, USED = 4096 };

/* The part of each block that is in use, its first units, and the end of the last block. */
static const struct {
    size_t start, size;
} regions[] = {
    {0, offsetof(struct live_header, claimed) + BLOCKS},
    {BLOCK, USED},
    {BLOCK, 2 * UNIT},
    {2 * BLOCK, USED},
    {2 * BLOCK, 2 * UNIT},
    {3 * BLOCK, USED},
    {3 * BLOCK, 2 * UNIT},
    {BLOCKS * BLOCK - 8 * UNIT, 8 * UNIT},
};

static void put(int fd, const void *bytes, size_t size, size_t offset)
{
    require(pwrite(fd, bytes, size, (off_t)offset) == (ssize_t)size, "cannot write");
}

static void write_sound(int fd, uint32_t version)
{
    static struct plant first, second;
    if (!first.used) {
        plant_process(&first, 7, 1);
        plant_everything(&first);
        plant_process(&second, 8, 2)->node_count = 1;
        plant_everything(&second);
        second.used = BLOCK_UNITS + 1;
        plant_everything(&second);
    }
    struct live_header header = {.version = version, .capacity = BLOCKS, .taken = BLOCKS - 1};
    memcpy(header.magic, LIVE_MAGIC, sizeof header.magic);
    put(fd, &header, sizeof header, 0);
    put(fd, first.bytes, USED, BLOCK);
    put(fd, second.bytes + BLOCK, USED, 2 * BLOCK);
    put(fd, second.bytes, USED, 3 * BLOCK);
    require(ftruncate(fd, BLOCKS * BLOCK) == 0, "cannot grow");
}

/* A patch to the region past the last one sets the size of the file. */
static void apply(int fd, const struct patch *patch)
{
    size_t region = patch->region % (LENGTH(regions) + 1), offset = patch_offset(patch);
    if (region == LENGTH(regions))
        require(ftruncate(fd, (off_t)offset << patch->value % 24) == 0, "cannot resize");
    else
        put(fd, &patch->value, 1, regions[region].start + offset % regions[region].size);
}

static size_t read_back(const struct live_file *file, bool as_running)
{
    size_t sound = 0;
    for (size_t i = 0; i < file->processes.count; i++) {
        struct live_process *process = file->processes.items[i];
        process->running = as_running;
        struct live_lines lines = live_lines(file, process, live_started(file, process));
        require(!lines.text || import_is_readable(lines.text), lines.text);
        for (const char *line = lines.text; line && *line; line = strchr(line, '\n') + 1)
            require(line_head_read(&(struct line_head){0}, line), line);
        sound += lines.text && !lines.problem;
        free(lines.text);
    }
    return sound;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t length)
{
    size_t count = length / sizeof(struct patch);
    int fd = memfd_create("live", 0);
    write_sound(fd, length && data[length - 1] % 4 == 0 ? 2 : LIVE_VERSION);
    for (size_t i = 0; i < count; i++)
        apply(fd, (const struct patch *)data + i);

    char *path = formatted("/proc/self/fd/%d", fd);
    struct live_file file;
    const char *problem = live_open(&file, path, O_RDONLY);
    file.spare = length & 2;
    size_t sound = problem ? 0 : read_back(&file, length & 1);
    require(sound == 2 || count > 0, "a sound file was refused");
    live_close(&file);
    free(path);
    close(fd);
    return 0;
}
