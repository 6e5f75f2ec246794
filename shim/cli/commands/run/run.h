/* Exit statuses of `lockshim run` itself, as env and the shells use them. */
#pragma once

enum { EXIT_RUN_FAILED = 125, EXIT_NOT_EXECUTABLE = 126, EXIT_NOT_FOUND = 127 };
