#pragma once

#include <stdbool.h>

/* Finds the library and adds it to LD_PRELOAD. Returns false after a message. */
bool preload_library(void);
