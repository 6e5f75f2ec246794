#include "shim/cli/model/library_frames.h"

#include "shim/cli/model/names.h"
#include "shim/cli/model/sleeps.h"
#include "shim/cli/support/strings.h"

#include <stdlib.h>

static bool is_in(const struct address *frame, const char *const *libraries)
{
    return frame->module && starts_with_any(basename(frame->module->path), libraries);
}

static bool is_library_file(const char *file)
{
    return mentions_any(file,
                        WORDS("/include/c++/", "/libstdc++-v3/", "/libcxx/include/",
                              "/library/std/src/", "/library/core/src/", "/library/alloc/src/")) ||
           (strstr(file, "/c++/") && strstr(file, "/bits/")) ||
           starts_with(basename(file), "gthr-");
}

/* The source file, if known, counts before the name, because user code can specialise templates in
 * namespace std. */
bool frame_is_library(const struct address *frame, const struct source *source)
{
    if (is_in(frame, WORDS("libstdc++.so", "libc++.so", "libc++abi.so")))
        return true;
    if (source->file)
        return is_library_file(source->file);
    if (!source->name)
        return false;
    char *name = name_bare(source->name);
    bool library =
        starts_with_any(name, WORDS("std::", "__gnu_cxx::", "__gthread",
                                    "execute_native_thread_routine", "core::ops::function::"));
    free(name);
    return library;
}

/* These functions have no names without libc's debug file, so any unnamed libc frame counts. */
bool frame_starts_thread(const struct address *frame, const struct source *source)
{
    if (!is_in(frame, WORDS("libc.so", "libpthread.so")))
        return source->name && strcmp(source->name, "_start") == 0;
    return !source->name ||
           starts_with_any(source->name, WORDS("start_thread", "thread_start", "clone", "__clone",
                                               "__GI___clone", "__libc_start_"));
}

static void hide_frame(const struct address *frame)
{
    for (size_t i = 0; i < frame->sources.count; i++) {
        struct source *source = frame->sources.items[i];
        source->hidden = frame_is_library(frame, source) || frame_starts_thread(frame, source);
    }
}

static bool shows_any(const struct address *frame)
{
    for (size_t i = 0; i < frame->sources.count; i++)
        if (!((const struct source *)frame->sources.items[i])->hidden)
            return true;
    return false;
}

static void show_function(const struct address *frame)
{
    if (frame && frame->sources.count > 0)
        ((struct source *)frame->sources.items[frame->sources.count - 1])->hidden = false;
}

/* Shows the innermost function if the whole stack would be hidden. Without debug information, that
 * happens when the user's lambda was inlined into a library function. */
static void keep_visible(const struct stack *stack)
{
    for (size_t depth = 0; depth < stack->frames.count; depth++)
        if (shows_any(stack->frames.items[depth]))
            return;
    if (stack->frames.count > 0)
        show_function(stack->frames.items[0]);
}

void library_frames_hide(struct report *report)
{
    for (size_t i = 0; i < report->addresses.count; i++)
        hide_frame(report->addresses.items[i]);
    for (size_t i = 0; i < report->cited.count; i++)
        keep_visible(report->cited.items[i]);
    for (size_t i = 0; i < report->other_waits.count; i++)
        keep_visible(&((const struct other_wait *)report->other_waits.items[i])->stack);
    for (size_t i = 0; i < report->mutexes.count; i++) {
        const struct mutex *mutex = report->mutexes.items[i];
        for (size_t j = 0; j < mutex->waiters.count; j++)
            keep_visible(mutex->waiters.items[j]);
        for (size_t j = 0; j < mutex->holders.count; j++)
            keep_visible(mutex->holders.items[j]);
        if (mutex->held_at && !shows_any(mutex->held_at))
            show_function(mutex->held_at);
    }
}
