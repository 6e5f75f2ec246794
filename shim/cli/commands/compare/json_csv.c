/* Prints the results as JSON and CSV. */
#include "shim/cli/commands/compare/print.h"
#include "shim/cli/formats/formats.h"
#include "shim/cli/support/quote.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { SIGNIFICANT_DIGITS = 12 };

static json_t *text_json(const char *text)
{
    if (!text)
        return json_null();
    char *valid = quote_utf8(text, strlen(text));
    json_t *string = json_string(valid);
    free(valid);
    return string;
}

static json_t *number_json(double number)
{
    return isfinite(number) ? json_real(number) : json_null();
}

static json_t *series_json(const struct series *series)
{
    json_t *array = json_array();
    for (size_t i = 0; i < series->count; i++)
        json_array_append_new(array, number_json(series->values[i]));
    return array;
}

static void set_ratio(json_t *object, struct ratio ratio)
{
    json_object_set_new(object, "ratio", number_json(ratio.mean));
    json_object_set_new(object, "ratio_low", number_json(ratio.low));
    json_object_set_new(object, "ratio_high", number_json(ratio.high));
}

static json_t *row_json(const struct result *row)
{
    json_t *object = json_object();
    json_object_set_new(object, "lock", text_json(row->candidate->name));
    json_object_set_new(object, "status", text_json(row->status));
    json_object_set_new(object, "reason", text_json(row->candidate->reason));
    json_object_set_new(object, "runs", json_integer((json_int_t)row->candidate->values.count));
    json_object_set_new(object, "mean", number_json(row->summary.mean));
    json_object_set_new(object, "deviation", number_json(row->summary.deviation));
    json_object_set_new(object, "min", number_json(row->summary.least));
    json_object_set_new(object, "max", number_json(row->summary.most));
    set_ratio(object, row->ratio);
    json_object_set_new(object, "values", series_json(&row->candidate->values));
    json_object_set_new(object, "cpu_seconds", number_json(row->cpu_s));
    json_object_set_new(object, "cpu_ratio", number_json(row->cpu_ratio.mean));
    json_object_set_new(object, "cpu_ratio_low", number_json(row->cpu_ratio.low));
    json_object_set_new(object, "cpu_ratio_high", number_json(row->cpu_ratio.high));
    json_object_set_new(object, "cpu_values", series_json(&row->candidate->cpu_s));
    return object;
}

static json_t *confirmation_json(const struct comparison *comparison)
{
    if (!comparison->finalist)
        return json_null();
    json_t *object = json_object();
    json_object_set_new(object, "lock", text_json(comparison->finalist->name));
    set_ratio(object, comparison_fresh_ratio(comparison));
    json_object_set_new(object, "values", series_json(&comparison->finalist->fresh));
    json_object_set_new(object, "glibc_values", series_json(&comparison->baseline->fresh));
    return object;
}

void results_print_json(FILE *out, const struct results *results)
{
    const struct compare_request *request = results->comparison->request;
    json_t *root = json_object(), *command = json_array(), *rows = json_array();
    for (char **word = request->program; *word; word++)
        json_array_append_new(command, text_json(*word));
    for (size_t i = 0; i < results->rows.count; i++)
        json_array_append_new(rows, row_json(results->rows.items[i]));
    json_object_set_new(root, "command", command);
    json_object_set_new(root, "metric", text_json(request->metric));
    json_object_set_new(root, "lower_is_better", json_boolean(request->lower_is_better));
    json_object_set_new(root, "complete", json_boolean(results->complete));
    json_object_set_new(root, "results", rows);
    json_object_set_new(root, "confirmation", confirmation_json(results->comparison));
    json_object_set_new(root, "winner", text_json(results->winner ? results->winner->name : NULL));
    json_object_set_new(root, "environment", text_json(results->deploy));
    json_object_set_new(root, "prepare", text_json(request->prepare));
    json_object_set_new(root, "verdict", text_json(results->outcome));
    json_dumpf(root, out,
               JSON_INDENT(2) | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(SIGNIFICANT_DIGITS));
    fputc('\n', out);
    json_decref(root);
}

/* Prints a comma before each number. */
static void print_csv_numbers(FILE *out, const double *numbers, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        fputc(',', out);
        if (isfinite(numbers[i]))
            fprintf(out, "%.*g", SIGNIFICANT_DIGITS, numbers[i]);
    }
}

static void print_csv_row(FILE *out, const struct results *results, const struct result *row)
{
    const double numbers[] = {row->summary.mean, row->summary.deviation, row->summary.least,
                              row->summary.most, row->ratio.mean,        row->ratio.low,
                              row->ratio.high};
    const double cpu[] = {row->cpu_s, row->cpu_ratio.mean, row->cpu_ratio.low, row->cpu_ratio.high};
    print_csv_cell(out, results->command);
    print_csv_cell(out, row->candidate->name);
    print_csv_cell(out, row->status);
    print_csv_cell(out, row->candidate->reason);
    fprintf(out, "%zu", row->candidate->values.count);
    print_csv_numbers(out, numbers, LENGTH(numbers));
    fputs(row->candidate == results->winner ? ",true" : ",false", out);
    print_csv_numbers(out, cpu, LENGTH(cpu));
    fputc('\n', out);
}

void results_print_csv(FILE *out, const struct results *results)
{
    fputs("command,lock,status,reason,runs,mean,deviation,min,max,ratio,ratio_low,ratio_high,"
          "winner,cpu_seconds,cpu_ratio,cpu_ratio_low,cpu_ratio_high\n",
          out);
    for (size_t i = 0; i < results->rows.count; i++)
        print_csv_row(out, results, results->rows.items[i]);
}
