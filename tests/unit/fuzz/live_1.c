/* Fuzzes the reader of live files of version 1. Whatever passes its check must print as lines that
 * read back without a complaint. */
#include "shim/cli/commands/save/import.h"
#include "shim/format/v1/live.h"
#include "shim/format/v1/records.h"
#include "tests/unit/fuzz/check.h"

#include <string.h>

#define AT(member) offsetof(struct records, member)
#define ENTRY_SIZE(table) sizeof(((struct records *)NULL)->table[0])
#define FIRST(table, count)                                                                        \
    {                                                                                              \
        AT(table), ENTRY_SIZE(table) * (count)                                                     \
    }
#define LAST(table, count)                                                                         \
    {                                                                                              \
        AT(table) + ((count)-1) * ENTRY_SIZE(table), ENTRY_SIZE(table)                             \
    }

/* The entries in use, and those at the ends of the tables. */
static const struct {
    size_t start, size;
} regions[] = {
    {0, AT(modules)},
    {AT(rows_used), AT(modules) - AT(rows_used)},
    {AT(rows[1].blames), ROLES * sizeof(uint32_t)},
    FIRST(modules, 3),
    FIRST(threads, 3),
    {AT(lanes), 3 * sizeof(struct lane)},
    FIRST(rows, 3),
    FIRST(blames, 4),
    FIRST(frames, 8),
    LAST(modules, MAX_MODULES),
    LAST(rows, MAX_ROWS),
    LAST(blames, MAX_BLAMES),
    LAST(frames, MAX_FRAMES),
};

static struct records records;

static void make_sound(void)
{
    const place first = (place)1 << PLACE_SHIFT;
    for (size_t i = 0; i < LENGTH(regions); i++)
        memset((char *)&records + regions[i].start, 0, regions[i].size);
    records.process = (struct process_record){.pid = 7,
                                              .program = "shop",
                                              .lock = "mcs",
                                              .node_count = 1,
                                              .counters = {{"fallbacks", 1}}};
    records.rows_used = records.threads_used = records.lane_sets_used = 2;
    records.modules[1] = (struct module_record){
        .start = 4096, .end = 8192, .present = 1, .id_size = 4, .path = "/a"};
    records.threads[1] = (struct thread_record){.waits = {1, 500}, .tid = 8, .name = "clerk"};
    records.lanes[0][1] = (struct lane){.site = 5000, .row = 1, .short_waits = {1}};
    records.rows[1] =
        (struct row){.address = 64, .owed = 1, .contended = 1, .where = first, .blames = {1, 2}};
    records.blames[1] = (struct blame_record){.row = 1, .stack = 1, .next = 3, .charge = {1, 500}};
    records.blames[2] = records.blames[3] = (struct blame_record){.stack = 1, .charge = {1, 9}};
    memcpy(&records.frames[1], (place[]){2, first + 16, first + 32}, 3 * sizeof(place));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t length)
{
    const struct patch *patches = (const struct patch *)data;
    size_t count = length / sizeof *patches;
    make_sound();
    for (const struct patch *patch = patches; patch < patches + count; patch++) {
        size_t region = patch->region % LENGTH(regions);
        ((uint8_t *)&records)[regions[region].start + patch_offset(patch) % regions[region].size] =
            patch->value;
    }
    if (v1_check(&records)) {
        require(count > 0, "a sound file was refused");
        return 0;
    }
    static char lines[1 << 20];
    struct text text = text_in(lines, sizeof lines);
    v1_print(&text, &records, length % 2, 1000);
    require(!text_fits(&text) || import_is_readable(lines), lines);
    return 0;
}
