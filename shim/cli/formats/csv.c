/* The report for spreadsheets: a row for each mutex, quoted as RFC 4180 says. */
#include "shim/cli/formats/formats.h"
#include "shim/cli/model/convoy.h"
#include "shim/cli/model/names.h"
#include "shim/cli/support/quote.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static void print_quoted(FILE *out, const char *text)
{
    char *safe = quote_terminal(text ?: "");
    char first = safe[strspn(safe, " ")];
    /* Quotes alone do not stop a spreadsheet from running a formula. */
    fputs(first && strchr("=+-@", first) ? "\"'" : "\"", out);
    for (const char *at = safe; *at; at++) {
        if (*at == '"')
            fputc('"', out);
        fputc(*at, out);
    }
    fputc('"', out);
    free(safe);
}

void print_csv_cell(FILE *out, const char *text)
{
    print_quoted(out, text);
    fputc(',', out);
}

static void print_owned_cell(FILE *out, char *text)
{
    print_csv_cell(out, text);
    free(text);
}

/* This and the next three functions print a comma before each cell. `counters` may be NULL. */
static void print_counter(FILE *out, const struct counters *counters,
                          const struct counter_field *field)
{
    fputc(',', out);
    if (counters && counter_is_known(counters, field))
        fprintf(out, "%" PRIu64, counter_get(counters, field));
}

static void print_estimates(FILE *out, const struct counters *counters)
{
    const char *separator = "";
    fputc(',', out);
    for (const char *const *name = estimable_fields; *name; name++)
        if (counters_is_estimate(counters, *name)) {
            fprintf(out, "%s%s", separator, *name);
            separator = " ";
        }
}

static void print_holder_marks(FILE *out, const struct stack *holder)
{
    if (holder)
        fprintf(out, ",%s,%s,%s,%s", site_names[holder->at] ?: "", mode_names[holder->mode] ?: "",
                holder->accuracy != EXACT ? "true" : "false", holder->cut ? "true" : "false");
    else
        fputs(",,,,", out);
}

static void print_reads(FILE *out, const struct counters *reads)
{
    for (const struct counter_field *field = counter_fields; field->name; field++)
        if (field->traits & OF_READS)
            print_counter(out, reads, field);
    fputc(',', out);
    if (reads && !reads->waits_only)
        fprintf(out, "%" PRIu64, reads->overlapped);
}

static void print_row(FILE *out, const struct mutex *mutex)
{
    const struct process *first = mutex->processes.items[0];
    print_owned_cell(out, name_without_variable(mutex));
    print_owned_cell(out, name_call_site(mutex));
    print_owned_cell(out, mutex->holders.count ? name_stack_site(mutex->holders.items[0]) : NULL);
    print_csv_cell(out, mutex->address);
    print_csv_cell(out, first->program);
    print_csv_cell(out, first->lock);
    print_csv_cell(out, mutex->type);
    fprintf(out, "%" PRIu64 ",%zu,%zu,%s", first->pid, mutex->processes.count, mutex->members,
            mutex_has_convoy(mutex) ? "true" : "false");
    for (const struct counter_field *field = counter_fields; field->name; field++)
        if (!(field->traits & LAST_IN_CSV))
            print_counter(out, &mutex->counters, field);
    char *variable = name_variable(mutex);
    fputc(',', out);
    print_quoted(out, variable);
    free(variable);
    fprintf(out, ",%" PRIu64, counters_wait_p99(&mutex->counters));
    print_estimates(out, &mutex->counters);
    print_holder_marks(out, mutex->holders.count ? mutex->holders.items[0] : NULL);
    print_reads(out, mutex->reads);
    for (const struct counter_field *field = counter_fields; field->name; field++)
        if (field->traits & LAST_IN_CSV)
            print_counter(out, &mutex->counters, field);
    fprintf(out, ",%s,", mutex->library ?: "");
    if (mutex->gain.factor > 0)
        fprintf(out, "%.2f", mutex->gain.factor);
    fputc('\n', out);
}

void print_csv(FILE *out, struct report *report)
{
    fputs("mutex,call_site,holder,address,program,lock,mutex_type,pid,processes,members,convoy",
          out);
    for (const struct counter_field *field = counter_fields; field->name; field++)
        if (!(field->traits & LAST_IN_CSV))
            fprintf(out, ",%s", field->name);
    fputs(",variable,wait_p99_ns,estimates,holder_at,holder_mode,holder_estimated,holder_cut", out);
    for (const struct counter_field *field = counter_fields; field->name; field++)
        if (field->traits & OF_READS)
            fprintf(out, ",read_%s", field->name);
    fputs(",read_overlapped", out);
    for (const struct counter_field *field = counter_fields; field->name; field++)
        if (field->traits & LAST_IN_CSV)
            fprintf(out, ",%s", field->name);
    fputs(",library,gain\n", out);
    for (size_t i = 0; i < report->mutexes.count; i++)
        print_row(out, report->mutexes.items[i]);
}
