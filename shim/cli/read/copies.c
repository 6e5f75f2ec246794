#include "shim/cli/read/copies.h"

#include "shim/cli/read/fields.h"
#include "shim/cli/support/strings.h"

#include <stdlib.h>

static bool is_end_mark(const char *line)
{
    return starts_with(line, "{\"type\":\"end\"");
}

void copies_expect(struct copies *copies, const char *lines)
{
    struct record_head head;
    if (!record_head(&head, lines))
        return;
    void **slot = map_slot(&copies->by_process, head.process, strlen(head.process));
    if (*slot)
        return;
    struct copy_in_file *copy = *slot = allocate(1, sizeof *copy);
    for (const char *end; (end = strchr(lines, '\n')); lines = end + 1)
        copy->live_lines += !is_end_mark(lines);
    vector_push(&copies->all, copy);
}

struct copy_in_file *copies_find(struct copies *copies, const struct record_head *head)
{
    struct copy_in_file *copy = map_get(&copies->by_process, head->process, strlen(head->process));
    return copy && !copy->released && strcmp(head->type, "part") != 0 ? copy : NULL;
}

bool copy_is_better(const struct copy_in_file *copy)
{
    size_t count = copy->lines.count;
    const char *last = count ? copy->lines.items[count - 1] : "";
    if (!is_end_mark(last))
        return count >= copy->live_lines;
    json_t *end = json_loads(last, 0, NULL);
    bool whole = end && count >= number_in(end, "lines");
    json_decref(end);
    return whole || count > copy->live_lines;
}

static void free_copy(void *item)
{
    struct copy_in_file *copy = item;
    vector_clear(&copy->lines, free);
    free(copy);
}

void copies_clear(struct copies *copies)
{
    map_clear(&copies->by_process);
    vector_clear(&copies->all, free_copy);
}
