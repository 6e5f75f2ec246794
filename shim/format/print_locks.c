#include "shim/format/printer.h"

static const struct lock_entry empty_lock;

static uint64_t larger(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static uint64_t acquisitions(const struct lock_entry *lock)
{
    return larger(lock->acquired_before + lock->acquired, lock->contended);
}

static void print_kind(struct text *text, const struct lock_entry *lock)
{
    static const char *const types[LOCK_TYPES] = {"normal", "recursive", "errorcheck", "adaptive",
                                                  "rwlock", "spinlock",  "semaphore"};
    static const char *const attributes[] = {"robust", "inherit", "protect", "shared"};
    json_word(text, "mutex_type", types[lock->type]);
    json_open(text, "attributes", '[');
    for (int i = 0; i < 4; i++)
        if (lock->attributes & LOCK_ROBUST << i)
            json_word(text, NULL, attributes[i]);
    text_add(text, "]");
}

static void print_waits(struct text *text, const struct lock_entry *a, const struct lock_entry *b)
{
    json_count(text, "acquired", acquisitions(a) + acquisitions(b));
    json_count(text, "contended", a->contended + b->contended);
    json_count(text, "timeouts", a->timeouts + b->timeouts);
    json_count(text, "failed_trylocks", a->failed_trylocks + b->failed_trylocks);
    json_count(text, "wait_ns", a->wait_ns + b->wait_ns);
    json_count(text, "wait_max_ns", larger(a->wait_max_ns, b->wait_max_ns));
    int used = BUCKETS;
    while (used && !a->histogram[used - 1] && !b->histogram[used - 1])
        used--;
    json_open(text, "histogram", '[');
    for (int i = 0; i < used; i++)
        json_count(text, NULL, a->histogram[i] + b->histogram[i]);
    text_add(text, "]");
}

static void print_holds(struct text *text, const struct lock_entry *a, const struct lock_entry *b)
{
    json_count(text, "hold_ns", a->hold_ns + b->hold_ns);
    json_count(text, "hold_max_ns", larger(a->hold_max_ns, b->hold_max_ns));
}

/* `held_at` comes from the waiter that saw the holder most recently. */
static void print_still_waiting(const struct printer *printer, const struct line *line)
{
    const struct index *index = &printer->index;
    const struct stack_entry *held_at = NULL;
    uint64_t seen = 0, count = 0, ns = 0;
    for (int i = 0; i < 2 && line->refs[i]; i++) {
        for (entry_ref ref = index_first(index, line->refs[i], WAITING); ref;
             ref = index_next(index, ref)) {
            const struct thread_entry *thread = index_entry(index, ref, ENTRY_THREAD);
            count++;
            ns += saturating_subtract(printer->now, thread->since);
            struct holder holder = index_holder_awaited_by(index, thread);
            if (holder.role == ROLE_LOCKER && known_stack(printer, holder.stack) &&
                (!held_at || thread->holder_seen > seen))
                held_at = known_stack(printer, holder.stack), seen = thread->holder_seen;
        }
    }
    json_count(printer->text, "waiting", count);
    json_count(printer->text, "waiting_ns", ns);
    if (held_at)
        printer_frame(printer, "held_at", held_at->frames[0]);
}

static void print_estimates(const struct printer *printer, const struct line *line)
{
    struct text *text = printer->text;
    bool samples = printer->process->has_version_3_fields, overlap = line->readers->overlap_sampled;
    bool holds = samples || line->own->holds_guessed || line->readers->holds_guessed;
    if (!holds && !overlap)
        return;
    json_open(text, "estimates", '[');
    if (holds)
        json_literal(text, NULL, "\"hold_ns\",\"hold_max_ns\"");
    if (overlap)
        json_literal(text, NULL, "\"overlapped\"");
    if (samples)
        json_literal(text, NULL, "\"free_wait_ns\"");
    text_add(text, "]");
}

/* Prints the lowest-numbered part at or after `from`, summing any duplicate entries for it. Returns
 * that part's number plus one. */
static uint32_t print_timeline_part(const struct printer *printer, entry_ref first, uint32_t from)
{
    uint64_t wait_ns[PART_SLICES] = {0}, waits[PART_SLICES] = {0};
    uint32_t lowest = MAX_PARTS;
    for (entry_ref ref = first; ref; ref = index_next(&printer->index, ref)) {
        const struct timeline_entry *entry = index_entry(&printer->index, ref, ENTRY_TIMELINE);
        if (entry->part < from || entry->part > lowest)
            continue;
        for (int i = 0; i < PART_SLICES; i++) {
            wait_ns[i] = (entry->part == lowest ? wait_ns[i] : 0) + entry->wait_ns[i];
            waits[i] = (entry->part == lowest ? waits[i] : 0) + entry->waits[i];
        }
        lowest = entry->part;
    }
    for (uint32_t i = 0, slice = lowest * PART_SLICES; i < PART_SLICES; i++, slice++) {
        if (!wait_ns[i] && !waits[i])
            continue;
        json_open(printer->text, NULL, '[');
        json_count(printer->text, NULL, slice_start(slice));
        json_count(printer->text, NULL, slice_start(slice + 1) - slice_start(slice));
        json_count(printer->text, NULL, wait_ns[i]);
        json_count(printer->text, NULL, waits[i]);
        text_add(printer->text, "]");
    }
    return lowest + 1;
}

void print_timeline(const struct printer *printer, entry_ref owner)
{
    struct text *text = printer->text;
    json_open(text, "timeline", '[');
    entry_ref first = index_first(&printer->index, owner, TIMELINE);
    for (uint32_t part = 0; part < MAX_PARTS;)
        part = print_timeline_part(printer, first, part);
    text_add(text, "]");
}

static void print_version_3_fields(const struct printer *printer, const struct line *line)
{
    struct text *text = printer->text;
    json_count(text, "free_wait_ns", line_free_wait_ns(line));
    if (line->own->unlocked_by_others)
        json_switch(text, "unlocked_by_others", true);
    if (line->own->writer_stops_readers)
        json_switch(text, "stops_readers", true);
    print_timeline(printer, line->refs[0]);
}

static void print_reads(struct text *text, const struct lock_entry *readers)
{
    json_open(text, "reads", '{');
    print_waits(text, readers, &empty_lock);
    print_holds(text, readers, &empty_lock);
    /* A sampled count may exceed the number of reads. */
    uint64_t overlapped = readers->overlapped, acquired = readers->acquired;
    json_count(text, "overlapped",
               readers->overlap_sampled && overlapped > acquired ? acquired : overlapped);
    text_add(text, "}");
}

static void print_line(const struct printer *printer, const struct line *line)
{
    struct text *text = printer->text;
    const struct lock_entry *own = line->own, *readers = line->readers;
    printer_line_start(printer, "mutex");
    json_address(text, "address", own->address);
    if (place_is_known(printer, own->where))
        printer_place(printer, own->where);
    print_kind(text, own);
    print_waits(text, own, readers);
    print_still_waiting(printer, line);
    if (own->runs_in_glibc || readers->runs_in_glibc)
        json_literal(text, "sleeps", "null");
    else
        json_count(text, "sleeps", own->sleeps + readers->sleeps);
    json_count(text, "handovers", own->handovers + readers->handovers);
    json_count(text, "numa_handovers", own->numa_handovers + readers->numa_handovers);
    print_holds(text, own, readers);
    print_stack_list(printer, line, WAITERS);
    print_stack_list(printer, line, HOLDERS);
    json_count(text, "id", line->refs[0]);
    print_estimates(printer, line);
    if (own->type == TYPE_RWLOCK)
        print_reads(text, readers);
    if (printer->process->has_version_3_fields)
        print_version_3_fields(printer, line);
    text_add(text, "}\n");
}

void print_lock_lines(const struct printer *printer)
{
    const struct index *index = &printer->index;
    for (entry_ref ref = 0; (ref = index_after(index, ref, ENTRY_LOCK));) {
        if (index_line_of(index, ref) != ref)
            continue;
        entry_ref readers = index_first(index, ref, READERS);
        print_line(printer,
                   &(struct line){
                       .refs = {ref, readers},
                       .own = index_entry(index, ref, ENTRY_LOCK),
                       .readers = readers ? index_entry(index, readers, ENTRY_LOCK) : &empty_lock,
                   });
    }
}
