#include "shim/cli/commands/compare/progress.h"

#include "shim/cli/support/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { BAR_COLUMNS = 24, DEFAULT_COLUMNS = 80 };

/* The width of the line on screen. It is erased with spaces, which work on any terminal. */
static int shown;

/* Returns the terminal's width less one, because a line that wraps cannot be redrawn. */
static int room(void)
{
    struct winsize size = {0};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
    return (size.ws_col ?: DEFAULT_COLUMNS) - 1;
}

void progress_show(size_t done, size_t left, const char *stage, const char *lock)
{
    if (!isatty(STDERR_FILENO))
        return;
    char bar[BAR_COLUMNS + 1] = "";
    memset(bar, '#', BAR_COLUMNS * done / (done + left));
    char *line =
        formatted("[%-*s] %zu/%zu  %s: %s", BAR_COLUMNS, bar, done + 1, done + left, stage, lock);
    int length = (int)strnlen(line, room());
    fprintf(stderr, "\r%-*.*s", shown < room() ? shown : room(), length, line);
    shown = length;
    free(line);
}

void progress_erase(void)
{
    if (shown)
        fprintf(stderr, "\r%*s\r", shown, "");
    shown = 0;
}
