// Real-time priorities, which not every user may have.
#pragma once

// If the system refuses this priority, says "skipped: " and why on stderr, and exits with 0.
void skip_unless_realtime(int highest_priority);

// For the calling thread: SCHED_FIFO at this priority, or the ordinary policy for 0.
void set_priority(int priority);
