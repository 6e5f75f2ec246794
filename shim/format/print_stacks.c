/* The lists of stacks in a lock's line. */
#include "shim/format/printer.h"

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

/* A line has up to four lists of stacks, and must stay under the reader's limit of 64 MiB. So each
 * list has a budget of LIST_FRAMES frames, of under 40 bytes each, which goes to the stacks with
 * the most waiting. A stack's other fields count as FRAMES_FOR_FIELDS frames. */
enum { LIST_FRAMES = 300000, FRAMES_FOR_FIELDS = 4 };

/* A stack's magnitude is the base-2 logarithm of its waiting. All stacks above `magnitude` fit, and
 * those at `magnitude` share the remaining `left` frames. */
struct budget {
    unsigned magnitude;
    uint64_t left;
};

static unsigned magnitude_of(const struct charge_entry *charge)
{
    return 63 - (unsigned)__builtin_clzll(charge->wait_ns | charge->weight | 1);
}

static uint32_t frames_of(const struct printer *printer, const struct charge_entry *charge)
{
    const struct stack_entry *stack = known_stack(printer, charge->stack);
    return FRAMES_FOR_FIELDS + (stack ? stack->depth : 0);
}

static struct budget budget_for(const struct printer *printer, entry_ref first)
{
    uint32_t frames[64] = {0};
    for (entry_ref ref = first; ref; ref = index_next(&printer->index, ref)) {
        const struct charge_entry *charge = index_entry(&printer->index, ref, ENTRY_CHARGE);
        frames[magnitude_of(charge)] += frames_of(printer, charge);
    }
    struct budget budget = {63, LIST_FRAMES};
    while (budget.magnitude && frames[budget.magnitude] <= budget.left)
        budget.left -= frames[budget.magnitude--];
    return budget;
}

static bool fits_budget(const struct printer *printer, struct budget *budget,
                        const struct charge_entry *charge)
{
    if (magnitude_of(charge) != budget->magnitude)
        return magnitude_of(charge) > budget->magnitude;
    if (frames_of(printer, charge) > budget->left)
        return false;
    budget->left -= frames_of(printer, charge);
    return true;
}

/* The last item sums the waits with no printed stack, so that the list adds up to the lock's
 * total. */
static void print_waiters(const struct printer *printer, entry_ref lock_ref, struct budget budget)
{
    const struct index *index = &printer->index;
    const struct lock_entry *lock = index_entry(index, lock_ref, ENTRY_LOCK);
    uint64_t count = lock->contended + lock->timeouts, ns = lock->wait_ns;
    for (entry_ref ref = index_first(index, lock_ref, WAITERS); ref; ref = index_next(index, ref)) {
        const struct charge_entry *charge = index_entry(index, ref, ENTRY_CHARGE);
        if (!known_stack(printer, charge->stack) || !fits_budget(printer, &budget, charge))
            continue;
        print_charge(printer, charge);
        count = saturating_subtract(count, charge->count);
        ns = saturating_subtract(ns, charge->wait_ns);
    }
    print_charge(printer, &(struct charge_entry){.lock = lock_ref, .count = count, .wait_ns = ns});
}

/* What a line's holders have been charged with, and their weights. */
struct charged {
    uint64_t wait_ns;
    double weight;
};

static struct charged charged_in(const struct printer *printer, const struct line *line)
{
    const struct index *index = &printer->index;
    struct charged sum = {0};
    for (int i = 0; i < 2 && line->refs[i]; i++) {
        for (entry_ref ref = index_first(index, line->refs[i], HOLDERS); ref;
             ref = index_next(index, ref)) {
            const struct charge_entry *charge = index_entry(index, ref, ENTRY_CHARGE);
            sum.wait_ns += charge->wait_ns;
            sum.weight += (double)charge->weight;
        }
    }
    return sum;
}

uint64_t line_free_wait_ns(const struct line *line)
{
    uint64_t all = line->own->wait_ns + line->readers->wait_ns;
    uint64_t free_ns = line->own->free_wait_ns + line->readers->free_wait_ns;
    return (int64_t)free_ns < 0 ? 0 : free_ns < all ? free_ns : all;
}

/* Returns the nanoseconds per unit of weight, for dividing the waiting that was not charged to any
 * holder. Returns zero if that remainder is tiny, and so only rounding error, or if holders in
 * other processes may have caused it. */
static double share_of_weight(const struct printer *printer, const struct line *line)
{
    enum { TINY_SHARE = 500 };
    struct charged charged = charged_in(printer, line);
    uint64_t all = line->own->wait_ns + line->readers->wait_ns;
    uint64_t rest = saturating_subtract(all - line_free_wait_ns(line), charged.wait_ns);
    if (rest <= all / TINY_SHARE || rest > INT64_MAX || charged.weight < 1 ||
        line->own->has_outside_holders)
        return 0;
    return (double)rest / charged.weight;
}

static struct charge_entry with_share(const struct charge_entry *charge, double share)
{
    uint64_t share_ns = (uint64_t)((double)charge->weight * share);
    return (struct charge_entry){.lock = charge->lock,
                                 .stack = charge->stack,
                                 .role = charge->role,
                                 .estimated = charge->estimated || share_ns,
                                 .count = charge->count ?: share_ns > 0,
                                 .wait_ns = charge->wait_ns + share_ns};
}

static void print_holders(const struct printer *printer, entry_ref lock_ref, struct budget budget,
                          double share)
{
    const struct index *index = &printer->index;
    struct charge_entry rest = {.lock = lock_ref, .role = ROLE_LOCKER};
    for (entry_ref ref = index_first(index, lock_ref, HOLDERS); ref; ref = index_next(index, ref)) {
        const struct charge_entry *entry = index_entry(index, ref, ENTRY_CHARGE);
        struct charge_entry charge = with_share(entry, share);
        if (fits_budget(printer, &budget, entry)) {
            print_charge(printer, &charge);
            continue;
        }
        rest.count += charge.count;
        rest.wait_ns += charge.wait_ns;
        rest.estimated |= charge.estimated;
    }
    print_charge(printer, &rest);
}

void print_stack_list(const struct printer *printer, const struct line *line, enum lock_list list)
{
    json_open(printer->text, list == WAITERS ? "waiters" : "holders", '[');
    for (int i = 0; i < 2 && line->refs[i]; i++) {
        struct budget budget =
            budget_for(printer, index_first(&printer->index, line->refs[i], list));
        if (list == WAITERS)
            print_waiters(printer, line->refs[i], budget);
        else
            print_holders(printer, line->refs[i], budget, share_of_weight(printer, line));
    }
    text_add(printer->text, "]");
}

void print_wakers(const struct printer *printer, entry_ref sleep)
{
    json_open(printer->text, "wakers", '[');
    print_holders(printer, sleep, budget_for(printer, index_first(&printer->index, sleep, HOLDERS)),
                  0);
    text_add(printer->text, "]");
}
