#include "shim/report/lines.h"

#include "shim/report/format.h"
#include "shim/format/json.h"

#include <string.h>

struct printer {
    struct text *text;
    const struct process_record *process;
    const struct records *records;
    uint16_t listed[MAX_MODULES]; /* one more than a module's index in the process's line */
};

/* What the lanes still hold for one row. */
struct pending {
    uint64_t acquired, handovers, numa_handovers;
    uint64_t waits, wait_ns, wait_max_ns, histogram[SHORT_BUCKETS];
    uint64_t site;
};

static void print_word(struct text *text, const char *key, const char *word)
{
    json_text(text, key, word, strlen(word));
}

static void print_switch(struct text *text, const char *key, bool on)
{
    json_literal(text, key, on ? "true" : "false");
}

static void begin_line(struct printer *printer, const char *type)
{
    json_open(printer->text, NULL, '{');
    print_word(printer->text, "type", type);
    json_count(printer->text, "pid", printer->process->pid);
    json_bytes(printer->text, "run", &printer->process->run, sizeof printer->process->run);
}

static void print_modules(struct printer *printer)
{
    struct text *text = printer->text;
    json_open(text, "modules", '[');
    for (uint16_t number = 0, count = 0; printer->records && number < MAX_MODULES; number++) {
        const struct module_record *module = &printer->records->modules[number];
        if (!number || !load_acquire(&module->present))
            continue;
        printer->listed[number] = ++count;
        json_open(text, NULL, '{');
        if (!json_text(text, "path", module->path, sizeof module->path))
            json_bytes(text, "path_hex", module->path, strnlen(module->path, sizeof module->path));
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
    print_word(text, "placement", placements[load_relaxed(&process->placement)]);
    text_add(text, "}");
}

static void print_process(struct printer *printer, enum process_state state)
{
    static const char *const states[] = {"exited", "running", "died"};
    struct text *text = printer->text;
    const struct process_record *process = printer->process;
    begin_line(printer, "process");
    json_count(text, "format", REPORT_FORMAT);
    json_text(text, "program", process->program, sizeof process->program);
    print_word(text, "state", states[state]);
    json_text(text, "lock", process->lock, sizeof process->lock);
    json_text(text, "wait", process->wait, sizeof process->wait);
    print_switch(text, "barge", process->barge);
    json_count(text, "elapsed_ns", load_relaxed(&process->seen_ns) - process->started_ns);
    json_count(text, "acquired", load_relaxed(&process->acquired));
    print_switch(text, "folded", printer->records && load_relaxed(&printer->records->folded));
    json_count(text, "cpus", process->cpus);
    print_numa(text, process);
    json_open(text, "lock_counters", '{');
    for (int i = 0; i < MAX_LOCK_COUNTERS && process->counters[i].name[0]; i++)
        json_count(text, process->counters[i].name, load_relaxed(&process->counters[i].value));
    text_add(text, "}");
    print_modules(printer);
    text_add(text, "}\n");
}

/* A thread may meet a new module after the list has been printed. */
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
    uint64_t count = load_relaxed(&charge->count) + (extra ? extra->waits : 0);
    if (!count)
        return;
    json_open(text, NULL, '{');
    json_count(text, "count", count);
    json_count(text, "wait_ns", load_relaxed(&charge->wait_ns) + (extra ? extra->wait_ns : 0));
    json_open(text, "frames", '[');
    for (uint64_t i = 1; i <= stack[0] && is_listed(printer, stack[i]); i++)
        print_frame(printer, NULL, stack[i]);
    text_add(text, "]}");
}

/* `extra`, unless NULL, goes to the first stack. */
static void print_stacks(struct printer *printer, const struct row *row, enum role role,
                         const struct pending *extra)
{
    const struct records *records = printer->records;
    json_open(printer->text, role == WAITER ? "waiters" : "holders", '[');
    for (uint32_t at = load_acquire(&row->blames[role]); at; extra = NULL) {
        const struct blame_record *blame = &records->blames[at];
        print_stack(printer, &blame->charge, &records->frames[blame->stack], extra);
        at = load_relaxed(&blame->next);
    }
    print_stack(printer, &row->stackless[role], &(place){0}, extra);
    text_add(printer->text, "]");
}

static struct pending pending_for(const struct records *records, uint32_t index)
{
    struct pending sum = {0};
    for (uint32_t set = 0; index && set < load_relaxed(&records->lane_sets_used); set++) {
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
    print_word(text, "mutex_type", types[kind & GLIBC_KIND_TYPE]);
    json_open(text, "attributes", '[');
    for (int i = 0; i < 4; i++)
        if (kind & GLIBC_FIRST_ATTRIBUTE << i)
            print_word(text, NULL, attributes[i]);
    text_add(text, "]");
}

static void print_histogram(struct text *text, const struct row *row, const struct pending *pending)
{
    uint64_t counts[BUCKETS];
    int used = 0;
    for (int i = 0; i < BUCKETS; i++) {
        counts[i] =
            load_relaxed(&row->histogram[i]) + (i < SHORT_BUCKETS ? pending->histogram[i] : 0);
        used = counts[i] ? i + 1 : used;
    }
    json_open(text, "histogram", '[');
    for (int i = 0; i < used; i++)
        json_count(text, NULL, counts[i]);
    text_add(text, "]");
}

static void print_still_waiting(struct printer *printer, const struct row *row, uint64_t site)
{
    uint64_t owed = load_relaxed(&row->owed);
    uint64_t unfinished = owed_until(owed, load_relaxed(&printer->process->seen_ns)) -
                          owed_at(load_relaxed(&row->wait_ns));
    json_count(printer->text, "waiting", owed_waiters(owed));
    json_count(printer->text, "waiting_ns",
               owed_waiters(owed) && (int64_t)unfinished > 0 ? owed_ns(unfinished) : 0);
    /* The latest first, since an earlier module at that address has been unloaded. */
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
    uint64_t contended = load_relaxed(&row->contended) + pending.waits;
    uint64_t acquired =
        load_relaxed(&row->acquired_before) + load_relaxed(&row->acquired) + pending.acquired;
    begin_line(printer, "mutex");
    json_address(text, "address", row->address);
    if (is_listed(printer, row->where))
        print_place(printer, row->where);
    print_kind(text, row->kind);
    json_count(text, "acquired", larger(acquired, contended));
    json_count(text, "contended", contended);
    json_count(text, "timeouts", load_relaxed(&row->timeouts));
    json_count(text, "failed_trylocks", load_relaxed(&row->failed_trylocks));
    json_count(text, "wait_ns", load_relaxed(&row->wait_ns) + pending.wait_ns);
    json_count(text, "wait_max_ns", larger(load_relaxed(&row->wait_max_ns), pending.wait_max_ns));
    print_histogram(text, row, &pending);
    print_still_waiting(printer, row, pending.site);
    if (row->glibcs)
        json_literal(text, "sleeps", "null");
    else
        json_count(text, "sleeps", load_relaxed(&row->sleeps));
    json_count(text, "handovers", load_relaxed(&row->handovers) + pending.handovers);
    json_count(text, "numa_handovers", load_relaxed(&row->numa_handovers) + pending.numa_handovers);
    json_count(text, "hold_ns", load_relaxed(&row->hold_ns));
    json_count(text, "hold_max_ns", load_relaxed(&row->hold_max_ns));
    print_stacks(printer, row, WAITER, &pending);
    print_stacks(printer, row, HOLDER, NULL);
    text_add(text, "}\n");
}

static void print_thread(struct printer *printer, const struct thread_record *thread)
{
    begin_line(printer, "thread");
    json_count(printer->text, "tid", thread->tid);
    json_text(printer->text, "name", thread->name, sizeof thread->name);
    json_count(printer->text, "waits", load_relaxed(&thread->waits.count));
    json_count(printer->text, "wait_ns", load_relaxed(&thread->waits.wait_ns));
    text_add(printer->text, "}\n");
}

static bool was_contended(const struct row *row)
{
    return load_relaxed(&row->owed) || load_relaxed(&row->contended) ||
           load_relaxed(&row->timeouts) || load_relaxed(&row->failed_trylocks);
}

void lines_print(struct text *text, const struct process_record *process,
                 const struct records *records, enum process_state state)
{
    struct printer printer = {.text = text, .process = process, .records = records};
    print_process(&printer, state);
    for (uint32_t i = 0; records && i < load_relaxed(&records->rows_used); i++)
        if (was_contended(&records->rows[i]))
            print_mutex(&printer, i);
    for (uint32_t i = 0; records && i < load_relaxed(&records->threads_used); i++)
        if (load_relaxed(&records->threads[i].waits.count))
            print_thread(&printer, &records->threads[i]);
}

/* The rest checks everything that the above trusts. */

static bool is_field_name(const char *name, size_t size)
{
    size_t length = strnlen(name, size);
    return length < size && strspn(name, "abcdefghijklmnopqrstuvwxyz_") == length;
}

static bool header_is_sound(const struct records *records)
{
    const struct process_record *process = &records->process;
    for (int i = 0; i < MAX_LOCK_COUNTERS; i++)
        if (!is_field_name(process->counters[i].name, sizeof process->counters[i].name))
            return false;
    for (int i = 0; i < MAX_MODULES; i++)
        if (records->modules[i].id_size > sizeof records->modules[i].id)
            return false;
    return process->node_count <= MAX_NUMA_NODES && process->placement < PLACEMENTS &&
           records->rows_used <= MAX_ROWS && records->threads_used <= MAX_THREADS &&
           records->lane_sets_used <= MAX_LANE_SETS;
}

/* `budget` is shared by all lists, so a cycle ends it and the time stays linear. */
static bool list_is_sound(const struct records *records, uint32_t at, uint32_t *budget)
{
    for (; at; at = records->blames[at].next) {
        if (at >= MAX_BLAMES || !(*budget)--)
            return false;
        uint32_t stack = records->blames[at].stack;
        if (stack >= MAX_FRAMES || records->frames[stack] > MAX_DEPTH ||
            stack + records->frames[stack] >= MAX_FRAMES)
            return false;
    }
    return true;
}

const char *lines_check(const struct records *records, size_t size)
{
    if (size < offsetof(struct records, folded) ||
        memcmp(records->magic, LIVE_MAGIC, sizeof records->magic) != 0)
        return "it is not a live file";
    if (records->version > LIVE_VERSION)
        return "a newer lockshim wrote it";
    if (size != sizeof *records)
        return size < sizeof *records ? "it has been cut short" : "it is too long";
    if (!records->version || !header_is_sound(records))
        return "its header is damaged";
    uint32_t budget = MAX_BLAMES;
    for (uint32_t i = 0; i < records->rows_used; i++)
        for (enum role role = 0; role < ROLES; role++)
            if (!list_is_sound(records, records->rows[i].blames[role], &budget))
                return "its stacks are damaged";
    return NULL;
}
