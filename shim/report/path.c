#include "shim/report/path.h"

#include "locks/platform/kernel.h"

struct text path_base(char *buffer, size_t size, const char *path)
{
    struct text text = text_in(buffer, size);
    long length = path[0] == '/' ? 0 : KERNEL(getcwd, buffer, size);
    if (length > 0) {
        text.length = (size_t)length - 1;
        text_add(&text, text.length > 1 ? "/" : "");
    }
    return text;
}

void path_absolute(char *buffer, size_t size, const char *path)
{
    struct text text = path_base(buffer, size, path);
    text_add(&text, path);
}
