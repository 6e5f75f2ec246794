// The counts and times that the subjects use, and so the figures that their reports must show.
#pragma once

// culprits: the rarer holder causes most of the waiting.
enum { LONG_HOLDS = 2, LONG_HOLD_MS = 24, SHORT_HOLDS = 4, SHORT_HOLD_MS = 4 };

// events, guarded and plugin
enum { WAITS = 3, WAIT_MS = 8, TIMEOUTS = 2, FAILED_TRYLOCKS = 5, STUCK_THREADS = 2 };
enum { CROWD = 1000000 };

// rush: these acquisitions follow one staged wait. In `uneven`, the slow holds take nine tenths of
// the time.
enum { RUSH_ACQUISITIONS = 1600000, RUSH_SLOW_EVERY = 50, RUSH_SLOW_NS = 10000 };

// schedule
enum { SCHEDULE_LOCKS = 4, SCHEDULE_FUNCTIONS = 3 };

// scenes
enum { FLUSHES = 4, FLUSH_MS = 20, JUMP_MS = 10, HANG_MS = 450, CONVOY_WAITS = 2800, TURNS = 20 };

// charges
enum { SHORT_LIVES = 40000 };
