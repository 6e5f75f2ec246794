// Stops one thread at a time in a signal handler, which stands in for losing the CPU at any
// instruction. It takes SIGUSR1.
#pragma once

#include <pthread.h>

// Each returns once the thread has obeyed.
void stop_thread(pthread_t thread);
void resume_thread(void);
