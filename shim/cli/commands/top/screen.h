/* The full-screen display. */
#pragma once

#include "shim/cli/commands/top/watch.h"

/* Returns false, having changed nothing, unless the user is at a terminal that can show it. */
bool screen_open(void);

/* Shows `watch` until watch_clock() reaches `deadline`. Returns false if the user quits. */
bool screen_show(struct watch *watch, double deadline);

void screen_close(void);
