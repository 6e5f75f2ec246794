/* A folder for whatever the runs write. It is made on first use, and removed at exit. */
#pragma once

const char *scratch_folder(void);

/* Where a column with a report has it written. */
const char *scratch_report(void);
