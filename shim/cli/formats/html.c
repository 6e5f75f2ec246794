/* The report as one page that needs nothing else: the files in page/, and the figures as JSON. */
#include "shim/cli/formats/formats.h"
#include "shim/cli/formats/notes.h"
#include "shim/cli/formats/text/layout.h"
#include "shim/cli/formats/text/parts.h"
#include "shim/cli/model/account.h"
#include "shim/cli/model/findings.h"
#include "shim/cli/model/kinds.h"
#include "shim/cli/model/missing_debug.h"
#include "shim/cli/model/names.h"
#include "shim/cli/model/sleeps.h"
#include "shim/cli/model/waits.h"
#include "shim/cli/support/quote.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Made by scripts/embed-text. */
extern const char page_html[], page_style[], page_script[];

/* Stacks refer to frames by number, since the same long names recur in most of them. */
struct page {
    FILE *out;
    struct vector frames; /* of struct address */
    struct map numbers;   /* from an address to the number of its first source, plus 1 */
    size_t sources;
};

/* Prints a JSON field and a comma. "<" is escaped, so that no text can end the script element or
 * open a comment in it. */
static void print_string(FILE *out, const char *key, const char *text)
{
    char *visible = quote_terminal(text ?: "");
    fprintf(out, "\"%s\":\"", key);
    for (const char *at = visible; *at; at++)
        if (strchr("\"\\<", *at))
            fprintf(out, "\\u%04x", *at);
        else
            fputc(*at, out);
    fputs("\",", out);
    free(visible);
}

static void print_and_free(FILE *out, const char *key, char *text)
{
    print_string(out, key, text);
    free(text);
}

static void print_number(FILE *out, const char *key, uint64_t number)
{
    fprintf(out, "\"%s\":%" PRIu64 ",", key, number);
}

/* Prints an array of objects. `print` must not put a comma after its last field. */
static void print_objects(struct page *page, const char *key, const struct vector *items,
                          void (*print)(struct page *, const void *))
{
    fprintf(page->out, "\"%s\":[", key);
    for (size_t i = 0; i < items->count; i++) {
        fputs(i ? ",\n{" : "{", page->out);
        print(page, items->items[i]);
        fputc('}', page->out);
    }
    fputc(']', page->out);
}

static void print_process(struct page *page, const void *item)
{
    const struct process *process = item;
    print_string(page->out, "program", process->program);
    print_string(page->out, "lock", process->lock);
    print_string(page->out, "state", process->state);
    print_number(page->out, "pid", process->pid);
    print_number(page->out, "acquired", process->acquired);
    print_number(page->out, "estimated", process->estimated);
    print_number(page->out, "sampled_only", process->sampled_only);
    print_number(page->out, "elapsed_ns", process->elapsed_ns);
    fprintf(page->out, "\"recorder_was_full\":%d", process->recorder_was_full);
}

static void print_thread(struct page *page, const void *item)
{
    const struct thread *thread = item;
    print_string(page->out, "name", thread->name);
    print_number(page->out, "pid", thread->process->pid);
    print_number(page->out, "tid", thread->tid);
    print_number(page->out, "waits", thread->waits);
    print_number(page->out, "estimated", thread->estimated);
    fprintf(page->out, "\"wait_ns\":%" PRIu64, thread_total_wait(thread));
}

/* Returns the number of the address's first source. Numbers are assigned on first use. */
static size_t first_number(struct page *page, void *address)
{
    void **slot = map_slot(&page->numbers, &address, sizeof address);
    if (!*slot) {
        *slot = (void *)(page->sources + 1);
        page->sources += ((struct address *)address)->sources.count;
        vector_push(&page->frames, address);
    }
    return (size_t)*slot - 1;
}

static void print_stack(struct page *page, const void *item)
{
    const struct stack *stack = item;
    print_number(page->out, "count", stack->count);
    print_number(page->out, "wait_ns", stack->wait_ns);
    print_number(page->out, "listed_ns", stack->listed_ns);
    print_number(page->out, "estimated", stack->accuracy != EXACT);
    print_number(page->out, "cut", stack->cut);
    print_string(page->out, "at", site_names[stack->at]);
    print_string(page->out, "mode", mode_names[stack->mode]);
    fputs("\"frames\":[", page->out);
    for (size_t depth = 0, shown = 0; depth < stack->frames.count; depth++) {
        struct address *frame = stack->frames.items[depth];
        size_t first = first_number(page, frame);
        for (size_t i = 0; i < frame->sources.count; i++)
            fprintf(page->out, "%s%zu", shown++ ? "," : "", first + i);
    }
    fputc(']', page->out);
}

/* summary.js adds up a span's holders by `caller`, as analyze/findings.c does. */
static void print_named_stack(struct page *page, const void *item)
{
    print_and_free(page->out, "site", name_stack_site(item));
    print_and_free(page->out, "caller", name_calling_function(item));
    print_stack(page, item);
}

/* Prints a stack that waits refer to by its `id`. */
static void print_cited(struct page *page, const void *item)
{
    const struct stack *stack = item;
    print_number(page->out, "id", stack->serial);
    print_named_stack(page, stack);
}

static void print_party(FILE *out, const char *key, const struct party *party)
{
    fprintf(out, "\"%s\":{", key);
    if (party->thread)
        print_string(out, "name", party->thread->name);
    if (party->stack)
        print_number(out, "stack", party->stack->serial);
    fprintf(out, "\"tid\":%" PRIu64 "},", party->tid);
}

static void print_wait(struct page *page, const void *item)
{
    const struct wait *wait = item;
    print_number(page->out, "pid", wait->process->pid);
    print_party(page->out, "waiter", &wait->waiter);
    print_party(page->out, "holder", &wait->holder);
    print_string(page->out, "at", site_names[wait->holder_at]);
    print_string(page->out, "mode", mode_names[wait->mode]);
    print_number(page->out, "under_way", wait->under_way);
    print_number(page->out, "timed_out", wait->timed_out);
    print_number(page->out, "in_timeline", !wait->under_way && wait->process->has_timelines);
    print_number(page->out, "others_ns", wait->others_ns);
    print_number(page->out, "holder_since_ns", wait->holder_since_ns);
    print_number(page->out, "began_ns", wait->began_ns);
    fprintf(page->out, "\"wait_ns\":%" PRIu64, wait->wait_ns);
}

static void print_stuck(struct page *page, const void *item)
{
    print_and_free(page->out, "text", describe_wait_under_way(item));
    print_wait(page, item);
}

static void print_deadlock(struct page *page, const void *item)
{
    const struct deadlock *deadlock = item;
    print_and_free(page->out, "heading", deadlock_heading(deadlock));
    print_number(page->out, "behind", deadlock->behind);
    print_objects(page, "waits", &deadlock->waits, print_stuck);
}

static void print_counters(FILE *out, const struct counters *counters)
{
    /* Leave out the figures that the text report shows as unknown. */
    for (const struct counter_field *field = counter_fields; field->name; field++)
        if (strcmp(counter_figure(counters, field->name).text, "-") != 0)
            print_number(out, field->name, counter_get(counters, field));
    print_number(out, "overlapped", counters->overlapped);
    print_number(out, "wait_p99_ns", counters_wait_p99(counters));
    fputs("\"estimates\":{", out);
    const char *comma = "";
    for (const char *const *name = estimable_fields; *name; name++)
        if (counters_is_estimate(counters, *name)) {
            fprintf(out, "%s\"%s\":1", comma, *name);
            comma = ",";
        }
    if (counters_longest_is_estimate(counters))
        fprintf(out, "%s\"longest_ns\":1", comma);
    fputs("},", out);
    print_number(out, "longest_ns", counters_longest_wait(counters));
    print_number(out, "total_wait_ns", counters_total_wait(counters));
    print_number(out, "mean_wait_ns", counters_mean_wait(counters));
    fputs("\"histogram\":[", out);
    for (size_t i = 0, used = counters_buckets_used(counters); i < used; i++)
        fprintf(out, "%s%" PRIu64, i ? "," : "", counters->histogram[i]);
    fputc(']', out);
}

static void print_mode(FILE *out, const char *key, const struct counters *counters)
{
    fprintf(out, "\"%s\":{", key);
    print_counters(out, counters);
    fputs("},", out);
}

static void print_timeline(FILE *out, const struct timeline *timeline)
{
    fputs("\"timeline\":[", out);
    for (size_t i = 0; i < timeline->count; i++) {
        const struct slice *slice = &timeline->slices[i];
        fprintf(out, "%s[%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 "]", i ? "," : "",
                slice->at_ns, slice->length_ns, slice->wait_ns, slice->waits);
    }
    fputs("],", out);
}

/* A group is printed with its totals only. The page builds its timeline, waits and stacks from its
 * parts. */
static void print_mutex(struct page *page, const void *item)
{
    const struct mutex *mutex = item;
    print_and_free(page->out, "name", name_mutex(mutex));
    char *where = describe_location(mutex);
    where[0] = (char)toupper((unsigned char)where[0]);
    print_and_free(page->out, "where", where);
    print_and_free(page->out, "held_at",
                   name_call_site(&(struct mutex){.held_at = mutex->held_at}));
    print_string(page->out, "type", mutex_noun(mutex));
    print_string(page->out, "kind", mutex->type);
    print_string(page->out, "address", mutex->address);
    print_string(page->out, "tag", type_tag(mutex).text);
    if (mutex->reads) {
        struct counters writes = mutex_writes(mutex);
        print_mode(page->out, "reads", mutex->reads);
        print_mode(page->out, "writes", &writes);
    }
    print_counters(page->out, &mutex->counters);
    fputc(',', page->out);
    if (mutex->parts.count) {
        print_objects(page, "parts", &mutex->parts, print_mutex);
        return;
    }
    print_timeline(page->out, &mutex->timeline);
    print_objects(page, "waits", &mutex->waits, print_wait);
    fputc(',', page->out);
    print_objects(page, "holders", &mutex->holders, print_named_stack);
    fputc(',', page->out);
    print_objects(page, "waiters", &mutex->waiters, print_stack);
}

/* Prints one object for each source. print_objects supplies the first and last braces. */
static void print_frame(struct page *page, const void *item)
{
    const struct address *frame = item;
    for (size_t i = 0; i < frame->sources.count; i++) {
        const struct source *source = frame->sources.items[i];
        char *place = name_place(frame, source);
        fputs(i ? "},\n{" : "", page->out);
        print_string(page->out, "name", source->name ?: place);
        print_and_free(page->out, "label", name_function(frame, source));
        print_and_free(page->out, "place", place);
        print_number(page->out, "library", source->hidden);
        fprintf(page->out, "\"inlined\":%d", source->inlined);
    }
}

static void print_remark(struct page *page, const void *item)
{
    const struct remark *remark = item;
    print_string(page->out, "text", remark->text);
    fprintf(page->out, "\"rule\":\"%s\"", remark->rule);
}

static void print_finding(struct page *page, const void *item)
{
    const struct finding *finding = item;
    print_number(page->out, "rank", finding->rank);
    print_string(page->out, "title", finding->title);
    print_objects(page, "remarks", &finding->remarks, print_remark);
}

static void print_other_wait(struct page *page, const void *item)
{
    const struct other_wait *wait = item;
    print_string(page->out, "kind", wait_kind_names[wait->kind]);
    print_number(page->out, "notable", other_wait_is_notable(wait));
    print_named_stack(page, &wait->stack);
}

static void print_account(FILE *out, const struct report *report)
{
    struct account account = report_account(report);
    fputs("\"account\":{", out);
    print_number(out, "running_ns", account.running_ns);
    print_number(out, "runnable_ns", account.runnable_ns);
    print_number(out, "locks_ns", account.locks_ns);
    print_number(out, "other_waits_ns", account.other_waits_ns);
    print_number(out, "unexplained_ns", account.unexplained_ns);
    fprintf(out, "\"total_ns\":%" PRIu64 "},", account.total_ns);
}

static void print_notes(FILE *out, const struct report *report)
{
    struct span time = report_time(report);
    print_number(out, "from_ns", time.from_ns);
    print_number(out, "to_ns", time.to_ns);
    print_number(out, "started_unix_ms", report->origin_unix_ns / 1000000);
    print_number(out, "long_waits_only", report_lacks_timelines(report));
    print_and_free(out, "share", note_share(report));
    print_and_free(out, "scope", note_scope(report));
    print_and_free(out, "coverage", note_coverage(report));
    print_and_free(out, "missing_debug", note_missing_debug(report));
    print_and_free(out, "dropped", note_dropped(report));
    print_and_free(out, "empty", note_empty(report));
    print_and_free(out, "unseen", note_unseen(report));
}

static void print_report(FILE *out, const struct report *report)
{
    struct page page = {.out = out};
    fputc('{', out);
    print_number(out, "left_out", report->filtered_out + report->past_limit);
    print_string(out, "sorted_by", report->sorted_by);
    print_notes(out, report);
    print_account(out, report);
    print_objects(&page, "other_waits", &report->other_waits, print_other_wait);
    fputs(",\n", out);
    print_objects(&page, "findings", &report->findings, print_finding);
    fputs(",\n", out);
    print_objects(&page, "deadlocks", &report->deadlocks, print_deadlock);
    fputs(",\n", out);
    print_objects(&page, "stacks", &report->cited, print_cited);
    fputs(",\n", out);
    print_objects(&page, "processes", &report->processes, print_process);
    fputs(",\n", out);
    print_objects(&page, "threads", &report->threads, print_thread);
    fputs(",\n", out);
    print_objects(&page, "mutexes", &report->mutexes, print_mutex);
    fputs(",\n", out);
    print_objects(&page, "frames", &page.frames, print_frame);
    fputc('}', out);
    vector_clear(&page.frames, NULL);
    map_clear(&page.numbers);
}

/* Prints `text` up to the marker, and returns what follows the marker. */
static const char *print_until(FILE *out, const char *text, const char *marker)
{
    const char *at = strstr(text, marker);
    fwrite(text, 1, at - text, out);
    return at + strlen(marker);
}

void print_html(FILE *out, struct report *report)
{
    const char *rest = print_until(out, page_html, "@STYLE@");
    fputs(page_style, out);
    rest = print_until(out, rest, "@REPORT@");
    print_report(out, report);
    rest = print_until(out, rest, "@SCRIPT@");
    fputs(page_script, out);
    fputs(rest, out);
}
