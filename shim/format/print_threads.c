#include "shim/format/printer.h"

static void print_stack(const struct printer *printer, entry_ref ref)
{
    const struct stack_entry *stack = known_stack(printer, ref);
    if (!stack || !index_is_referenced(&printer->index, ref))
        return;
    printer_line_start(printer, "stack");
    json_count(printer->text, "id", ref);
    printer_frames(printer, stack);
    text_add(printer->text, "}\n");
}

static void print_moment(const struct printer *printer, const char *key, uint64_t moment)
{
    json_count(printer->text, key, saturating_subtract(moment, printer->process->started));
}

/* Prints the fields that finished waits and waits in progress share. */
static void print_wait(const struct printer *printer, entry_ref lock, uint64_t began, uint64_t ns,
                       entry_ref stack)
{
    json_count(printer->text, "mutex", index_line_of(&printer->index, lock));
    printer_mode(printer, lock);
    print_moment(printer, "began_at_ns", began);
    json_count(printer->text, "wait_ns", ns);
    if (known_stack(printer, stack))
        json_count(printer->text, "stack", stack);
}

/* Prints nothing and returns false if neither the holder's id nor its stack is known. */
static bool print_holder(const struct printer *printer, const struct holder *holder)
{
    struct text *text = printer->text;
    bool has_stack = known_stack(printer, holder->stack);
    if (!holder->tid && !has_stack)
        return false;
    json_open(text, "holder", '{');
    if (holder->tid)
        json_count(text, "tid", holder->tid);
    if (has_stack) {
        json_count(text, "stack", holder->stack);
        printer_role(printer, holder->role);
    }
    if (holder->exited)
        json_switch(text, "exited", true);
    text_add(text, "}");
    return true;
}

static void print_holds(const struct printer *printer, const struct holds_entry *holds)
{
    struct text *text = printer->text;
    json_open(text, "holds", '[');
    for (const struct listed_hold *hold = holds->holds; hold < holds->holds + holds->count;
         hold++) {
        json_open(text, NULL, '{');
        json_address(text, "address", hold->address);
        if (hold->reading)
            json_word(text, "mode", "read");
        if (known_stack(printer, hold->stack))
            json_count(text, "stack", hold->stack);
        text_add(text, "}");
    }
    text_add(text, "]");
}

static void print_waiting(const struct printer *printer, const struct thread_entry *thread)
{
    const struct index *index = &printer->index;
    const struct lock_entry *lock =
        index_entry(index, index_line_of(index, thread->lock), ENTRY_LOCK);
    struct holder holder = index_holder_awaited_by(index, thread);
    json_open(printer->text, "waiting", '{');
    print_wait(printer, thread->lock, thread->since,
               saturating_subtract(printer->now, thread->since), thread->stack);
    json_switch(printer->text, "timed", thread->timed);
    if (print_holder(printer, &holder)) {
        print_moment(printer, "holder_seen_at_ns",
                     lock->holder_seen ? lock->holder_seen : thread->holder_seen);
        if (lock->holder_seen)
            print_moment(printer, "holder_since_at_ns", lock->holder_since);
    }
    const struct holds_entry *holds = index_holds_of(index, thread);
    if (holds && holds->count)
        print_holds(printer, holds);
    text_add(printer->text, "}");
}

static void print_thread(const struct printer *printer, entry_ref ref)
{
    struct text *text = printer->text;
    const struct thread_entry *thread = index_entry(&printer->index, ref, ENTRY_THREAD);
    bool waiting = index_line_of(&printer->index, thread->lock);
    if (!thread->waits && !waiting && !index_is_referenced(&printer->index, ref))
        return;
    printer_line_start(printer, "thread");
    json_count(text, "tid", thread->tid);
    json_text(text, "name", thread->name, sizeof thread->name);
    json_count(text, "waits", thread->waits);
    json_count(text, "wait_ns", thread->wait_ns);
    if (waiting)
        print_waiting(printer, thread);
    text_add(text, "}\n");
}

static void print_long_wait(const struct printer *printer, entry_ref ref)
{
    const struct long_wait_entry *wait = index_entry(&printer->index, ref, ENTRY_LONG_WAIT);
    if (!wait->wait_ns || !index_line_of(&printer->index, wait->lock))
        return;
    printer_line_start(printer, "wait");
    json_count(printer->text, "tid", wait->tid);
    print_wait(printer, wait->lock, wait->began, wait->wait_ns, wait->stack);
    print_holder(printer, &wait->holder);
    if (wait->timed_out)
        json_switch(printer->text, "timed_out", true);
    text_add(printer->text, "}\n");
}

static void print_each(const struct printer *printer, enum entry_type type,
                       void (*print)(const struct printer *, entry_ref))
{
    for (entry_ref ref = 0; (ref = index_after(&printer->index, ref, type));)
        print(printer, ref);
}

void print_thread_lines(const struct printer *printer)
{
    print_each(printer, ENTRY_STACK, print_stack);
    print_each(printer, ENTRY_THREAD, print_thread);
    print_each(printer, ENTRY_LONG_WAIT, print_long_wait);
}
