/* A folder for whatever the runs write. It is made on first use, and removed at exit. */
#pragma once

const char *scratch_folder(void);

/* Returns the path of the report that a LOCK+report column writes. */
const char *scratch_report(void);
