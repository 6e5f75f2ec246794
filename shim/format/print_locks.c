#include "shim/format/printer.h"

/* The entries that one line covers: a lock's, and maybe its readers'. */
struct line {
    entry_ref refs[2];
    const struct lock_entry *own, *readers;
};

static const struct lock_entry nothing;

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

/* Of the waiters that know of a holder, the one that looked last is believed. */
static void print_still_waiting(const struct printer *printer, const struct line *line)
{
    const struct index *index = &printer->index;
    const struct thread_entry *witness = NULL;
    uint64_t count = 0, ns = 0;
    for (int i = 0; i < 2 && line->refs[i]; i++) {
        for (entry_ref ref = index_first(index, line->refs[i], WAITING); ref;
             ref = index_next(index, ref)) {
            const struct thread_entry *thread = index_entry(index, ref, ENTRY_THREAD);
            count++;
            ns += excess(printer->now, thread->since);
            if (thread->holder.role == ROLE_LOCKER && known_stack(printer, thread->holder.stack) &&
                (!witness || thread->holder_seen > witness->holder_seen))
                witness = thread;
        }
    }
    json_count(printer->text, "waiting", count);
    json_count(printer->text, "waiting_ns", ns);
    if (witness)
        printer_frame(printer, "held_at", known_stack(printer, witness->holder.stack)->frames[0]);
}

static void print_charge(const struct printer *printer, const struct charge_entry *charge)
{
    struct text *text = printer->text;
    if (!charge->count && !charge->wait_ns)
        return;
    json_open(text, NULL, '{');
    json_count(text, "count", charge->count);
    json_count(text, "wait_ns", charge->wait_ns);
    printer_frames(printer, known_stack(printer, charge->stack));
    if (charge->estimated)
        json_switch(text, "estimated", true);
    if (charge->role != ROLE_WAITER)
        printer_role(printer, charge->role);
    printer_mode(printer, charge->lock);
    text_add(text, "}");
}

/* A line has up to four lists of stacks, and must stay under the 64 MiB that a reader takes. So a
 * list has room for this many frames, each under 40 bytes, and the heaviest stacks get it. */
enum { LIST_FRAMES = 300000, FRAMES_FOR_FIELDS = 4 };

/* Stacks whose waiting has more than `bits` bits all fit. Those with just that many share `left`.
 */
struct room {
    unsigned bits;
    uint64_t left;
};

static unsigned bits_of(const struct charge_entry *charge)
{
    return 63 - (unsigned)__builtin_clzll(charge->wait_ns | 1);
}

static uint32_t frames_of(const struct printer *printer, const struct charge_entry *charge)
{
    const struct stack_entry *stack = known_stack(printer, charge->stack);
    return FRAMES_FOR_FIELDS + (stack ? stack->depth : 0);
}

static struct room room_for(const struct printer *printer, entry_ref first)
{
    uint32_t frames[64] = {0};
    for (entry_ref ref = first; ref; ref = index_next(&printer->index, ref)) {
        const struct charge_entry *charge = index_entry(&printer->index, ref, ENTRY_CHARGE);
        frames[bits_of(charge)] += frames_of(printer, charge);
    }
    struct room room = {63, LIST_FRAMES};
    while (room.bits && frames[room.bits] <= room.left)
        room.left -= frames[room.bits--];
    return room;
}

static bool takes_room(const struct printer *printer, struct room *room,
                       const struct charge_entry *charge)
{
    if (bits_of(charge) != room->bits)
        return bits_of(charge) > room->bits;
    if (frames_of(printer, charge) > room->left)
        return false;
    room->left -= frames_of(printer, charge);
    return true;
}

/* The waits that no stack accounts for come last, as one, so that the stacks add up to the lock. */
static void print_waiters(const struct printer *printer, entry_ref lock_ref, struct room room)
{
    const struct index *index = &printer->index;
    const struct lock_entry *lock = index_entry(index, lock_ref, ENTRY_LOCK);
    uint64_t count = lock->contended + lock->timeouts, ns = lock->wait_ns;
    for (entry_ref ref = index_first(index, lock_ref, WAITERS); ref; ref = index_next(index, ref)) {
        const struct charge_entry *charge = index_entry(index, ref, ENTRY_CHARGE);
        if (!known_stack(printer, charge->stack) || !takes_room(printer, &room, charge))
            continue;
        print_charge(printer, charge);
        count = excess(count, charge->count);
        ns = excess(ns, charge->wait_ns);
    }
    print_charge(printer, &(struct charge_entry){.lock = lock_ref, .count = count, .wait_ns = ns});
}

static void print_holders(const struct printer *printer, entry_ref lock_ref, struct room room)
{
    const struct index *index = &printer->index;
    struct charge_entry rest = {.lock = lock_ref, .role = ROLE_LOCKER};
    for (entry_ref ref = index_first(index, lock_ref, HOLDERS); ref; ref = index_next(index, ref)) {
        const struct charge_entry *charge = index_entry(index, ref, ENTRY_CHARGE);
        if (takes_room(printer, &room, charge)) {
            print_charge(printer, charge);
            continue;
        }
        rest.count += charge->count;
        rest.wait_ns += charge->wait_ns;
        rest.estimated |= charge->estimated;
    }
    print_charge(printer, &rest);
}

static void print_stacks(const struct printer *printer, const struct line *line,
                         enum lock_list list)
{
    json_open(printer->text, list == WAITERS ? "waiters" : "holders", '[');
    for (int i = 0; i < 2 && line->refs[i]; i++) {
        struct room room = room_for(printer, index_first(&printer->index, line->refs[i], list));
        (list == WAITERS ? print_waiters : print_holders)(printer, line->refs[i], room);
    }
    text_add(printer->text, "]");
}

static void print_estimates(struct text *text, bool holds, bool overlap)
{
    if (!holds && !overlap)
        return;
    json_open(text, "estimates", '[');
    if (holds)
        json_literal(text, NULL, "\"hold_ns\",\"hold_max_ns\"");
    if (overlap)
        json_literal(text, NULL, "\"overlapped\"");
    text_add(text, "]");
}

static void print_reads(struct text *text, const struct lock_entry *readers)
{
    json_open(text, "reads", '{');
    print_waits(text, readers, &nothing);
    print_holds(text, readers, &nothing);
    uint64_t overlapped = readers->overlapped,
             acquired = readers->acquired; /* samples may overshoot */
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
    if (own->glibcs || readers->glibcs)
        json_literal(text, "sleeps", "null");
    else
        json_count(text, "sleeps", own->sleeps + readers->sleeps);
    json_count(text, "handovers", own->handovers + readers->handovers);
    json_count(text, "numa_handovers", own->numa_handovers + readers->numa_handovers);
    print_holds(text, own, readers);
    print_stacks(printer, line, WAITERS);
    print_stacks(printer, line, HOLDERS);
    json_count(text, "id", line->refs[0]);
    print_estimates(text, own->holds_guessed || readers->holds_guessed, readers->overlap_sampled);
    if (own->type == TYPE_RWLOCK)
        print_reads(text, readers);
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
                       .readers = readers ? index_entry(index, readers, ENTRY_LOCK) : &nothing,
                   });
    }
}
