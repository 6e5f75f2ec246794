/* Prints the table of results as text and as Markdown. */
#include "shim/cli/commands/compare/print.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LOCK,
    RUNS,
    MEAN,
    DEVIATION,
    RATIO,
    INTERVAL,
    CPU,
    CPU_RATIO,
    STATUS,
    COLUMNS,
    CELL_BYTES = 64
};

struct cells {
    char text[COLUMNS][CELL_BYTES];
};

static const struct cells heading = {{"lock", "runs", "mean", "deviation", "ratio", "95% interval",
                                      "CPU s", "CPU ratio", "against glibc"}};

static const char legend[] = "A ratio above 1 is better than glibc.\n"
                             "A CPU ratio above 1 is more CPU time than glibc for the same work.";

static struct cells cells_of(const struct result *row)
{
    struct cells cells = {0};
    double mean = row->summary.mean;
    snprintf(cells.text[LOCK], CELL_BYTES, "%s", row->candidate->name);
    snprintf(cells.text[RUNS], CELL_BYTES, "%zu", row->candidate->values.count);
    if (!isnan(mean))
        snprintf(cells.text[MEAN], CELL_BYTES, mean >= 1e3 && mean < 1e15 ? "%.0f" : "%#.4g", mean);
    if (!isnan(row->summary.deviation))
        snprintf(cells.text[DEVIATION], CELL_BYTES, "%.1f%%", 100 * row->summary.deviation / mean);
    if (!isnan(row->ratio.mean))
        snprintf(cells.text[RATIO], CELL_BYTES, "%.2f", row->ratio.mean);
    if (!isnan(row->ratio.low))
        snprintf(cells.text[INTERVAL], CELL_BYTES, "%.2f to %.2f", row->ratio.low, row->ratio.high);
    if (!isnan(row->cpu_s))
        snprintf(cells.text[CPU], CELL_BYTES, "%.3f", row->cpu_s);
    if (!isnan(row->cpu_ratio.mean))
        snprintf(cells.text[CPU_RATIO], CELL_BYTES, "%.2f", row->cpu_ratio.mean);
    snprintf(cells.text[STATUS], CELL_BYTES, "%s", row->status);
    return cells;
}

static void widen(int *widths, struct cells cells)
{
    for (int column = 0; column < COLUMNS; column++) {
        int length = (int)strlen(cells.text[column]);
        if (length > widths[column])
            widths[column] = length;
    }
}

static void print_text_row(FILE *out, const int *widths, struct cells cells, const char *reason)
{
    fprintf(out, "%-*s", widths[LOCK], cells.text[LOCK]);
    for (int column = RUNS; column < STATUS; column++)
        fprintf(out, "  %*s", widths[column], cells.text[column]);
    fprintf(out, "  %s%s%s\n", cells.text[STATUS], reason ? ": " : "", reason ?: "");
}

void results_print_text(FILE *out, const struct results *results)
{
    int widths[COLUMNS] = {0};
    widen(widths, heading);
    for (size_t i = 0; i < results->rows.count; i++)
        if (!((const struct result *)results->rows.items[i])->hidden)
            widen(widths, cells_of(results->rows.items[i]));

    fprintf(out, "%s\nMeasured: %s. %s\n\n", results->command, results->measure, legend);
    print_text_row(out, widths, heading, NULL);
    for (size_t i = 0; i < results->rows.count; i++) {
        const struct result *row = results->rows.items[i];
        if (!row->hidden)
            print_text_row(out, widths, cells_of(row), row->candidate->reason);
    }
    if (results->left_out)
        fprintf(out, "%s\n", results->left_out);
    fputc('\n', out);
    for (size_t i = 0; i < results->notes.count; i++)
        fprintf(out, "%s\n", (const char *)results->notes.items[i]);
    fprintf(out, "%s\n", results->verdict);
    if (results->deploy)
        fprintf(out, "  %s\n", results->deploy);
}

/* Escapes Markdown in text that does not begin a line. Escaping `:` and `@` keeps addresses from
 * becoming links. */
static void print_escaped(FILE *out, const char *text)
{
    for (; *text; text++) {
        if (strchr("\\`*_[]<>|&~$!#:@", *text))
            fputc('\\', out);
        fputc(*text, out);
    }
}

static void print_markdown_row(FILE *out, struct cells cells, const char *reason)
{
    for (int column = 0; column < COLUMNS; column++)
        fprintf(out, "%s| %s", column ? " " : "", cells.text[column]);
    if (reason) {
        fputs(": ", out);
        print_escaped(out, reason);
    }
    fputs(" |\n", out);
}

/* The command and the environment are printed as indented code blocks. Each is a single line, so no
 * character in it can end the block. */
void results_print_markdown(FILE *out, const struct results *results)
{
    fprintf(out, "    %s\n\nMeasured: ", results->command);
    print_escaped(out, results->measure);
    fprintf(out, ". %s\n\n", legend);
    print_markdown_row(out, heading, NULL);
    fputs("|---|--:|--:|--:|--:|--:|--:|--:|---|\n", out);
    for (size_t i = 0; i < results->rows.count; i++) {
        const struct result *row = results->rows.items[i];
        if (!row->hidden)
            print_markdown_row(out, cells_of(row), row->candidate->reason);
    }
    fputc('\n', out);
    if (results->left_out)
        fprintf(out, "%s\n\n", results->left_out);
    for (size_t i = 0; i < results->notes.count; i++) {
        print_escaped(out, results->notes.items[i]);
        fputc('\n', out);
    }
    print_escaped(out, results->verdict);
    fputc('\n', out);
    if (results->deploy)
        fprintf(out, "\n    %s\n", results->deploy);
}
