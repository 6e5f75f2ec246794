#include "shim/cli/commands/top/screen.h"

#include "shim/cli/commands/top/layout.h"

#include <curses.h>
#include <locale.h>
#include <stdlib.h>
#include <unistd.h>

/* The fixed lines and the footer. */
enum { OTHER_LINES = FIXED_LINES + 1 };

static SCREEN *screen;

bool screen_open(void)
{
    if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO))
        return false;
    setlocale(LC_CTYPE, "");
    screen = newterm(NULL, stdout, stdin);
    if (!screen)
        return false;
    if (!tigetstr("cup")) { /* the terminal cannot move its cursor */
        screen_close();
        return false;
    }
    cbreak();
    noecho();
    keypad(stdscr, true);
    curs_set(0);
    return true;
}

/* Clears the line first, because on a narrow screen the line above may have wrapped into it. */
static void draw_line(int row, const char *text, bool reversed)
{
    if (move(row, 0) == ERR)
        return;
    clrtoeol();
    addstr(text);
    if (reversed)
        mvchgat(row, 0, -1, A_REVERSE, 0, NULL);
}

static void draw(struct watch *watch)
{
    struct layout layout =
        layout_refresh(watch, COLS, LINES > OTHER_LINES ? LINES - OTHER_LINES : 1);
    struct vector lines = layout.lines;
    erase();
    for (size_t i = 0; i <= lines.count; i++)
        draw_line((int)i, i < lines.count ? lines.items[i] : "", i == layout.heading);
    draw_line(LINES - 1, "q quits", false);
    if (watch->warnings.count > 0)
        printw("; %s", (const char *)watch->warnings.items[0]);
    refresh();
    vector_clear(&lines, free);
}

/* Reads a key even if the deadline has passed, or a slow refresh would leave no way to quit. */
bool screen_show(struct watch *watch, double deadline)
{
    draw(watch);
    do {
        double left = deadline - watch_clock();
        timeout(left > 0 ? (int)(left * 1000) + 1 : 0);
        int key = getch();
        if (key == 'q' || key == 'Q' || !isatty(STDIN_FILENO)) /* isatty fails after a hang-up */
            return false;
        if (key == KEY_RESIZE)
            draw(watch);
    } while (watch_clock() < deadline);
    return true;
}

void screen_close(void)
{
    endwin();
    delscreen(screen);
}
