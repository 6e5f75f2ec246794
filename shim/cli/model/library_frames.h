/* The frames that tell a reader nothing: the standard library's, and those that start a thread. */
#pragma once

#include "shim/cli/model/model.h"

/* Whether it belongs to the standard library of C++ or Rust. */
bool frame_is_library(const struct address *frame, const struct source *source);

bool frame_starts_thread(const struct address *frame, const struct source *source);

/* Sets `hidden` in the named sources, but leaves each stack at least one. */
void library_frames_hide(struct report *report);
