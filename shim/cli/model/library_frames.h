/* Identifies the frames that reports hide by default: those of the standard library, and those that
 * start a thread. */
#pragma once

#include "shim/cli/model/model.h"

/* Whether the source belongs to the standard library of C++ or Rust. */
bool frame_is_library(const struct address *frame, const struct source *source);

bool frame_starts_thread(const struct address *frame, const struct source *source);

/* Sets `hidden` in those sources, but leaves at least one source of each stack visible. */
void library_frames_hide(struct report *report);
