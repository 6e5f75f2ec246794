#include "shim/format/printer.h"

void printer_line_start(const struct printer *printer, const char *type)
{
    json_line_start(printer->text, type, printer->process->pid, printer->process->run);
}

bool place_is_known(const struct printer *printer, place where)
{
    return module_in(where) <= MAX_MODULES && printer->listed[module_in(where)];
}

void printer_place(const struct printer *printer, place where)
{
    json_count(printer->text, "module", printer->listed[module_in(where)] - 1);
    json_count(printer->text, "offset", offset_in(where));
}

void printer_frame(const struct printer *printer, const char *key, place where)
{
    json_open(printer->text, key, '{');
    printer_place(printer, where);
    text_add(printer->text, "}");
}

const struct stack_entry *known_stack(const struct printer *printer, entry_ref ref)
{
    const struct stack_entry *stack = index_entry(&printer->index, ref, ENTRY_STACK);
    return stack && stack->depth && place_is_known(printer, stack->frames[0]) ? stack : NULL;
}

/* Ends at a frame in no known module: going on past it would show a stack that never existed. */
void printer_frames(const struct printer *printer, const struct stack_entry *stack)
{
    unsigned shown = 0;
    json_open(printer->text, "frames", '[');
    while (stack && shown < stack->depth && place_is_known(printer, stack->frames[shown]))
        printer_frame(printer, NULL, stack->frames[shown++]);
    text_add(printer->text, "]");
    if (stack && (stack->cut || shown < stack->depth))
        json_switch(printer->text, "cut", true);
}

void printer_role(const struct printer *printer, enum role role)
{
    json_word(printer->text, "at", role == ROLE_LOCKER ? "lock" : "unlock");
}

void printer_mode(const struct printer *printer, entry_ref ref)
{
    const struct lock_entry *lock = index_entry(&printer->index, ref, ENTRY_LOCK);
    if (lock && (lock->lock_record || lock->type == TYPE_RWLOCK))
        json_word(printer->text, "mode", lock->lock_record ? "read" : "write");
}
