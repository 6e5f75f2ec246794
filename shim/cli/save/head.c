#include "shim/cli/save/head.h"

#include "shim/cli/support/memory.h"

#include <stdio.h>
#include <string.h>

/* A torn line may well end with a brace, but not with the one that closes it. */
static bool is_whole(const char *line)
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
    static const char *const types[] = {"process", "mutex", "stack", "thread", "wait"};
    char start[128] = "", quote = 0;
    memcpy(start, line, strnlen(line, sizeof start - 1));
    *head = (struct line_head){0};
    int fields =
        sscanf(start, " { \"type\" : \"%15[a-z]\" , \"pid\" : %11[0-9] , \"run\" : \"%16[0-9a-f]%c",
               head->type, head->key.pid, head->key.run, &quote);
    for (size_t i = 0; fields == 4 && quote == '"' && i < LENGTH(types); i++)
        if (strcmp(head->type, types[i]) == 0)
            return is_whole(line);
    return false;
}
