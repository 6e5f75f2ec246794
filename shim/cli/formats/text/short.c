/* The default text report, which has a fixed number of lines at most, whatever the program.
 *
 * The findings and the table are always printed, and have their own limits. Deadlocks get the lines
 * that remain, and stacks get what is left after that. */
#include "shim/cli/formats/formats.h"
#include "shim/cli/formats/notes.h"
#include "shim/cli/formats/text/layout.h"
#include "shim/cli/formats/text/parts.h"
#include "shim/cli/model/findings.h"

#include <stdlib.h>
#include <string.h>

/* `lockshim run` adds three lines of its own, which makes 80. */
enum { LINES = 77, REMARK_LINES = 5, PROCESSES_SHOWN = 2, OTHER_WAITS_SHOWN = 3, DEPTH = 6 };

static const char next_steps[] =
    "\nNext:\n"
    "  lockshim report --full FILE     shows whole stacks, histograms and threads\n"
    "  lockshim compare -- PROGRAM     tests whether another lock makes the program faster\n";

/* Returns the finding's remarks as lines. A remark starts a new line unless it fits at the end of
 * the previous one. A remark that would exceed REMARK_LINES is left out. */
static struct vector remark_lines(const struct finding *finding, size_t columns)
{
    struct vector lines = {0};
    for (size_t i = 0; i < finding->remarks.count; i++) {
        const struct remark *remark = finding->remarks.items[i];
        char **last = lines.count ? (char **)&lines.items[lines.count - 1] : NULL;
        if (last && strlen(*last) + 1 + strlen(remark->text) <= columns) {
            char *longer = formatted("%s %s", *last, remark->text);
            free(*last);
            *last = longer;
            continue;
        }
        struct vector more = wrap_words(remark->text, columns);
        bool fits = lines.count + more.count <= REMARK_LINES;
        for (size_t j = 0; fits && j < more.count; j++)
            vector_push(&lines, more.items[j]);
        vector_clear(&more, fits ? NULL : free);
    }
    return lines;
}

static void print_findings(FILE *out, const struct vector *findings)
{
    for (size_t i = 0; i < findings->count; i++) {
        const struct finding *finding = findings->items[i];
        fputs(i ? "" : "\n", out);
        int indent = fprintf(out, "%zu. ", finding->rank);
        fprintf(out, "%s\n", finding->title);
        struct vector lines = remark_lines(finding, COLUMNS - indent);
        for (size_t j = 0; j < lines.count; j++)
            fprintf(out, "%*s%s\n", indent, "", (const char *)lines.items[j]);
        vector_clear(&lines, free);
    }
}

static void print_summary(FILE *out, struct report *report)
{
    print_paragraph(out, "", note_scope(report));
    print_paragraph(out, "", note_share(report));
    print_paragraph(out, "", note_coverage(report));
    print_findings(out, &report->findings);
    if (report->mutexes.count)
        fputc('\n', out);
    print_processes(out, &report->processes, PROCESSES_SHOWN, false);
    print_locks(out, report, false);
    print_other_waits(out, report, OTHER_WAITS_SHOWN, false);
}

/* Prints the stacks as deep as fits in `room` lines. If they do not fit at two frames each, it
 * covers fewer locks. */
static void print_stacks_within(FILE *out, const struct vector *findings, size_t room)
{
    for (size_t locks = findings->count; locks > 0; locks--)
        for (size_t depth = DEPTH; depth >= (locks > 1 ? 2 : 1); depth--) {
            struct draft draft;
            print_main_stacks(draft_open(&draft), findings, locks, depth);
            if (draft_print_within(&draft, out, &room))
                return;
        }
}

void print_text(FILE *out, struct report *report)
{
    struct draft summary, ending;
    print_summary(draft_open(&summary), report);
    fputs(report->mutexes.count ? next_steps : "", draft_open(&ending));

    /* Extra rows that the user asked for with --limit do not count against LINES. */
    size_t room = LINES + saturating_subtract(report->mutexes.count, TEXT_LIMIT);
    reduce(&room, draft_lines(&summary) + draft_lines(&ending));
    print_deadlocks_within(out, &report->deadlocks, &room);
    draft_print(&summary, out);
    print_stacks_within(out, &report->findings, room);
    draft_print(&ending, out);
}
