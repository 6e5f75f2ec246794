#include "shim/format/json.h"
#include "shim/format/v1/live.h"
#include "shim/format/v1/records.h"

struct printer {
    struct text *text;
    const struct process_record *process;
    const struct records *records;
    uint64_t seen;
    uint16_t listed[MAX_MODULES]; /* one more than a module's index in the process's line */
};

/* One row's counts that are still in the threads' lanes. */
struct pending {
    uint64_t acquired, handovers, numa_handovers;
    uint64_t waits, wait_ns, wait_max_ns, histogram[SHORT_BUCKETS];
    uint64_t site;
};

static void begin_line(struct printer *printer, const char *type)
{
    json_line_start(printer->text, type, printer->process->pid, printer->process->run);
}

static void print_modules(struct printer *printer)
{
    struct text *text = printer->text;
    json_open(text, "modules", '[');
    for (unsigned number = 0, count = 0; number < MAX_MODULES; number++) {
        const struct module_record *module = &printer->records->modules[number];
        if (!number || !module->present)
            continue;
        printer->listed[number] = ++count;
        json_open(text, NULL, '{');
        json_path(text, module->path, sizeof module->path);
        if (module->id_size)
            json_bytes(text, "build_id", module->id, module->id_size);
        else
            json_literal(text, "build_id", "null");
        text_add(text, "}");
    }
    text_add(text, "]");
}

static void print_numa(struct text *text, const struct process_record *process)
{
    static const char *const placements[] = {"unused", "single-node", "mbind", "first-touch"};
    json_open(text, "numa", '{');
    json_open(text, "nodes", '[');
    for (unsigned i = 0; i < process->node_count; i++) {
        json_open(text, NULL, '{');
        json_count(text, "node", process->nodes[i].number);
        json_count(text, "cpus", process->nodes[i].cpus);
        text_add(text, "}");
    }
    text_add(text, "]");
    json_word(text, "placement", placements[process->placement]);
    text_add(text, "}");
}

static void print_process(struct printer *printer, bool running)
{
    struct text *text = printer->text;
    const struct process_record *process = printer->process;
    begin_line(printer, "process");
    json_count(text, "format", 1);
    json_text(text, "program", process->program, sizeof process->program);
    json_word(text, "state", running ? "running" : "died");
    json_text(text, "lock", process->lock, sizeof process->lock);
    json_text(text, "wait", process->wait, sizeof process->wait);
    json_switch(text, "barge", process->barge);
    json_count(text, "elapsed_ns", printer->seen - process->started_ns);
    json_count(text, "acquired", process->acquired);
    json_switch(text, "folded", printer->records->was_full);
    json_count(text, "cpus", process->cpus);
    print_numa(text, process);
    json_open(text, "lock_counters", '{');
    for (int i = 0; i < MAX_LOCK_COUNTERS && process->counters[i].name[0]; i++)
        json_count(text, process->counters[i].name, process->counters[i].value);
    text_add(text, "}");
    print_modules(printer);
    text_add(text, "}\n");
}

static bool is_listed(const struct printer *printer, place where)
{
    return module_in(where) < MAX_MODULES && printer->listed[module_in(where)];
}

static void print_place(struct printer *printer, place where)
{
    json_count(printer->text, "module", printer->listed[module_in(where)] - 1);
    json_count(printer->text, "offset", offset_in(where));
}

static void print_frame(struct printer *printer, const char *key, place where)
{
    json_open(printer->text, key, '{');
    print_place(printer, where);
    text_add(printer->text, "}");
}

static void print_stack(struct printer *printer, const struct charge *charge, const place *stack,
                        const struct pending *extra)
{
    struct text *text = printer->text;
    uint64_t count = charge->count + (extra ? extra->waits : 0);
    if (!count)
        return;
    json_open(text, NULL, '{');
    json_count(text, "count", count);
    json_count(text, "wait_ns", charge->wait_ns + (extra ? extra->wait_ns : 0));
    json_open(text, "frames", '[');
    for (uint64_t i = 1; i <= stack[0] && is_listed(printer, stack[i]); i++)
        print_frame(printer, NULL, stack[i]);
    text_add(text, "]}");
}

/* `extra`, unless it is NULL, is added to the first stack. */
static void print_stacks(struct printer *printer, const struct row *row, enum role role,
                         const struct pending *extra)
{
    const struct records *records = printer->records;
    json_open(printer->text, role == WAITER ? "waiters" : "holders", '[');
    for (uint32_t at = row->blames[role]; at; extra = NULL) {
        const struct blame_record *blame = &records->blames[at];
        print_stack(printer, &blame->charge, &records->frames[blame->stack], extra);
        at = blame->next;
    }
    print_stack(printer, &row->stackless[role], &(place){0}, extra);
    text_add(printer->text, "]");
}

static struct pending pending_for(const struct records *records, uint32_t index)
{
    struct pending sum = {0};
    for (uint32_t set = 0; index && set < records->lane_sets_used; set++) {
        const struct lane *lane = &records->lanes[set][index % LANES];
        if (lane->row != index)
            continue;
        sum.acquired += lane->acquired;
        sum.handovers += lane->handovers;
        sum.numa_handovers += lane->numa_handovers;
        sum.wait_ns += lane->short_ns;
        sum.wait_max_ns =
            lane->short_max_ns > sum.wait_max_ns ? lane->short_max_ns : sum.wait_max_ns;
        sum.site = lane->site ? lane->site : sum.site;
        for (int i = 0; i < SHORT_BUCKETS; i++) {
            sum.waits += lane->short_waits[i];
            sum.histogram[i] += lane->short_waits[i];
        }
    }
    return sum;
}

static void print_kind(struct text *text, int kind)
{
    static const char *const types[] = {"normal", "recursive", "errorcheck", "adaptive"};
    static const char *const attributes[] = {"robust", "inherit", "protect", "shared"};
    json_word(text, "mutex_type", types[kind & GLIBC_KIND_TYPE]);
    json_open(text, "attributes", '[');
    for (int i = 0; i < 4; i++)
        if (kind & GLIBC_FIRST_ATTRIBUTE << i)
            json_word(text, NULL, attributes[i]);
    text_add(text, "]");
}

static void print_histogram(struct text *text, const struct row *row, const struct pending *pending)
{
    uint64_t counts[BUCKETS];
    int used = 0;
    for (int i = 0; i < BUCKETS; i++) {
        counts[i] = row->histogram[i] + (i < SHORT_BUCKETS ? pending->histogram[i] : 0);
        used = counts[i] ? i + 1 : used;
    }
    json_open(text, "histogram", '[');
    for (int i = 0; i < used; i++)
        json_count(text, NULL, counts[i]);
    text_add(text, "]");
}

static void print_still_waiting(struct printer *printer, const struct row *row, uint64_t site)
{
    uint64_t owed = row->owed;
    uint64_t unfinished = owed_until(owed, printer->seen) - owed_at(row->wait_ns);
    json_count(printer->text, "waiting", owed_waiters(owed));
    json_count(printer->text, "waiting_ns",
               owed_waiters(owed) && (int64_t)unfinished > 0 ? owed_ns(unfinished) : 0);
    /* Search the newest module first, since any older one at that address has been unloaded. */
    for (uint32_t number = MAX_MODULES; owed_waiters(owed) && site && --number;) {
        const struct module_record *module = &printer->records->modules[number];
        if (printer->listed[number] && site >= module->start && site < module->end) {
            print_frame(printer, "held_at",
                        (place)number << PLACE_SHIFT | offset_in(site - module->bias));
            break;
        }
    }
}

static uint64_t larger(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static void print_mutex(struct printer *printer, uint32_t index)
{
    struct text *text = printer->text;
    const struct row *row = &printer->records->rows[index];
    struct pending pending = pending_for(printer->records, index);
    uint64_t contended = row->contended + pending.waits;
    uint64_t acquired = row->acquired_before + row->acquired + pending.acquired;
    begin_line(printer, "mutex");
    json_address(text, "address", row->address);
    if (is_listed(printer, row->where))
        print_place(printer, row->where);
    print_kind(text, row->kind);
    json_count(text, "acquired", larger(acquired, contended));
    json_count(text, "contended", contended);
    json_count(text, "timeouts", row->timeouts);
    json_count(text, "failed_trylocks", row->failed_trylocks);
    json_count(text, "wait_ns", row->wait_ns + pending.wait_ns);
    json_count(text, "wait_max_ns", larger(row->wait_max_ns, pending.wait_max_ns));
    print_histogram(text, row, &pending);
    print_still_waiting(printer, row, pending.site);
    if (row->runs_in_glibc)
        json_literal(text, "sleeps", "null");
    else
        json_count(text, "sleeps", row->sleeps);
    json_count(text, "handovers", row->handovers + pending.handovers);
    json_count(text, "numa_handovers", row->numa_handovers + pending.numa_handovers);
    json_count(text, "hold_ns", row->hold_ns);
    json_count(text, "hold_max_ns", row->hold_max_ns);
    print_stacks(printer, row, WAITER, &pending);
    print_stacks(printer, row, HOLDER, NULL);
    text_add(text, "}\n");
}

static void print_thread(struct printer *printer, const struct thread_record *thread)
{
    begin_line(printer, "thread");
    json_count(printer->text, "tid", thread->tid);
    json_text(printer->text, "name", thread->name, sizeof thread->name);
    json_count(printer->text, "waits", thread->waits.count);
    json_count(printer->text, "wait_ns", thread->waits.wait_ns);
    text_add(printer->text, "}\n");
}

static bool was_contended(const struct row *row)
{
    return row->owed || row->contended || row->timeouts || row->failed_trylocks;
}

void v1_print(struct text *text, const void *bytes, bool running, uint64_t now)
{
    const struct records *records = bytes;
    struct printer printer = {.text = text,
                              .process = &records->process,
                              .records = records,
                              .seen = running ? now : records->process.seen_ns};
    print_process(&printer, running);
    for (uint32_t i = 0; i < records->rows_used; i++)
        if (was_contended(&records->rows[i]))
            print_mutex(&printer, i);
    for (uint32_t i = 0; i < records->threads_used; i++)
        if (records->threads[i].waits.count)
            print_thread(&printer, &records->threads[i]);
}
