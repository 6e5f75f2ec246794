/* Prints the `sleep` lines that the library recorded. shim/cli/sample/print.c prints the sampler's
 * `sleep` lines, and the fields that both have must stay alike. */
#include "shim/format/printer.h"

static void print_evidence(struct text *text, const struct sleep_entry *sleep)
{
    json_count(text, "timeouts", sleep->timeouts);
    json_count(text, "woken_alone", sleep->woken_alone);
    json_count(text, "passed_on", sleep->passed_on);
    if (sleep->kind == SLEEP_ON_FUTEX)
        json_count(text, "repeated_values", sleep->repeated_values);
}

/* `ref` is zero for a sleep that has no entry of its own. */
static void print_sleep(const struct printer *printer, const struct sleep_entry *sleep,
                        entry_ref ref)
{
    static const char *const kinds[SLEEP_KINDS] = {"futex", "condition", "semaphore"};
    struct text *text = printer->text;
    if (!sleep->count && !sleep->wait_ns && !sleep->waiting)
        return;
    printer_line_start(printer, "sleep");
    json_word(text, "kind", kinds[sleep->kind]);
    if (sleep->address)
        json_address(text, "address", sleep->address);
    if (place_is_known(printer, sleep->where))
        printer_place(printer, sleep->where);
    printer_frames(printer, known_stack(printer, sleep->stack));
    if (sleep->estimated)
        json_switch(text, "estimated", true);
    json_count(text, "count", sleep->count);
    json_count(text, "wait_ns", sleep->wait_ns);
    json_count(text, "wait_max_ns", sleep->wait_max_ns);
    json_count(text, "free_wait_ns", sleep->free_wait_ns);
    json_count(text, "waiting", sleep->waiting);
    json_count(text, "waiting_ns",
               saturating_subtract(sleep->waiting * printer->now, sleep->waiting_since));
    print_evidence(text, sleep);
    int used = BUCKETS;
    while (used && !sleep->histogram[used - 1])
        used--;
    json_open(text, "histogram", '[');
    for (int i = 0; i < used; i++)
        json_count(text, NULL, sleep->histogram[i]);
    text_add(text, "]");
    if (ref) {
        print_wakers(printer, ref);
        print_timeline(printer, ref);
    }
    text_add(text, "}\n");
}

/* A semaphore may have been recorded as a lock before it proved to be a queue. This prints those
 * waits as sleeps. */
static void print_withheld(const struct printer *printer, entry_ref lock)
{
    const struct index *index = &printer->index;
    for (entry_ref ref = index_first(index, lock, WAITERS); ref; ref = index_next(index, ref)) {
        const struct charge_entry *charge = index_entry(index, ref, ENTRY_CHARGE);
        print_sleep(printer,
                    &(struct sleep_entry){.kind = SLEEP_ON_SEMAPHORE,
                                          .stack = charge->stack,
                                          .estimated = charge->estimated,
                                          .count = charge->count,
                                          .wait_ns = charge->wait_ns},
                    0);
    }
}

void print_sleep_lines(const struct printer *printer)
{
    const struct index *index = &printer->index;
    for (entry_ref ref = 0; printer->process->has_version_3_fields && ref < index->units; ref++) {
        const struct sleep_entry *sleep = index_entry(index, ref, ENTRY_SLEEP);
        const struct lock_entry *lock = index_entry(index, ref, ENTRY_LOCK);
        if (sleep)
            print_sleep(printer, sleep, ref);
        else if (lock && lock->withheld)
            print_withheld(printer, ref);
    }
}
