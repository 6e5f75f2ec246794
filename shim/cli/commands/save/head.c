#include "shim/cli/commands/save/head.h"

#include <stdio.h>
#include <string.h>

/* Checks that the braces balance, because a truncated line can also end with a brace. */
static bool is_complete(const char *line)
{
    long depth = 0;
    for (bool quoted = false; *line && *line != '\n'; line++) {
        if (quoted && *line == '\\' && line[1])
            line++;
        else if (*line == '"')
            quoted = !quoted;
        else if (!quoted)
            depth += (*line == '{') - (*line == '}');
    }
    return depth == 0;
}

bool line_head_read(struct line_head *head, const char *line)
{
    char start[128] = "", quote = 0;
    memcpy(start, line, strnlen(line, sizeof start - 1));
    *head = (struct line_head){0};
    int fields = sscanf(
        start, " { \"type\" : \"%15[a-z_]\" , \"pid\" : %11[0-9] , \"run\" : \"%16[0-9a-f]%c",
        head->type, head->key.pid, head->key.run, &quote);
    return fields == 4 && quote == '"' && strcmp(head->type, "names") != 0 &&
           strcmp(head->type, "part") != 0 && is_complete(line);
}
