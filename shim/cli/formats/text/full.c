/* The long report, which --full asks for. */
#include "shim/cli/formats/formats.h"
#include "shim/cli/formats/notes.h"
#include "shim/cli/formats/text/layout.h"
#include "shim/cli/formats/text/parts.h"

enum { PROCESSES_SHOWN = 5, OTHER_WAITS_SHOWN = 10 };

void print_full_text(FILE *out, struct report *report)
{
    print_deadlocks(out, &report->deadlocks);
    print_paragraph(out, "", note_scope(report));
    print_paragraph(out, "", note_share(report));
    print_paragraph(out, "", note_coverage(report));
    print_processes(out, &report->processes, PROCESSES_SHOWN, true);
    print_locks(out, report, true);
    if (report->mutexes.count)
        print_thread_table(out, &report->threads);
    for (size_t i = 0; i < report->mutexes.count; i++)
        print_details(out, i + 1, report->mutexes.items[i]);
    print_other_waits(out, report, OTHER_WAITS_SHOWN, true);
}
