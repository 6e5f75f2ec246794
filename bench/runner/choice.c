#include "bench/runner/choice.h"

#include <err.h>
#include <string.h>

static bool is_named(char *const *names, const struct group *group, const struct row *row)
{
    if (!*names)
        return group->by_default;
    for (; *names; names++)
        if (!strcmp(*names, group->name) || !strcmp(*names, row->name))
            return true;
    return false;
}

static struct choice matching(char *const *names)
{
    struct choice choice = {0};
    for (const struct group *group = groups; group->name; group++) {
        for (const struct row *row = group->rows; row->name; row++) {
            if (!is_named(names, group, row))
                continue;
            if (choice.count == MAX_ROWS)
                errx(2, "more than %d rows", MAX_ROWS);
            choice.at[choice.count++] = (struct chosen){group, row};
        }
    }
    return choice;
}

struct choice choose_rows(char *const *names)
{
    for (char *const *name = names; *name; name++)
        if (!matching((char *[]){*name, NULL}).count)
            errx(2, "there is no row %s; --list gives them all", *name);
    return matching(names);
}
