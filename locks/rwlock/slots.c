#include "locks/rwlock/slots.h"

#include "locks/platform/thread.h"
#include "locks/platform/wait.h"

enum { WORD_BITS = 64 };

/* A thread takes the first free row, so that scans are short. It leaves its holds there when it
 * exits, and may still use the row in a destructor: sharing a row is slower, but safe. */
static struct {
    _Alignas(2 * CACHE_LINE) _Atomic uint64_t slots[SLOT_ROWS][SLOT_COLUMNS];
    _Atomic uint32_t rows; /* how many rows have ever been taken */
    _Atomic uint32_t sharers;
    _Atomic uint64_t owned[(SLOT_ROWS + WORD_BITS - 1) / WORD_BITS];
    _Atomic uint64_t serials; /* away from `rows`, which every scan reads */
} table LARGE;

THREAD_LOCAL _Atomic uint64_t *slots_row;
static THREAD_LOCAL unsigned owned_row; /* plus one */

void slots_prepare(struct rwlock *lock)
{
    if (!load_acquire(&lock->serial))
        cas(&lock->serial, 0, fetch_add(&table.serials, 1) + 1);
}

static uint64_t bit_of(unsigned row)
{
    return UINT64_C(1) << row % WORD_BITS;
}

static void give_row_back(void)
{
    unsigned row = owned_row - 1;
    if (owned_row)
        fetch_and(&table.owned[row / WORD_BITS], ~bit_of(row));
}

static unsigned choose_row(void)
{
    for (unsigned first = 0; first < SLOT_ROWS; first += WORD_BITS) {
        _Atomic uint64_t *word = &table.owned[first / WORD_BITS];
        for (uint64_t owned = load_relaxed(word); ~owned;) {
            unsigned row = first + __builtin_ctzll(~owned);
            if (row >= SLOT_ROWS)
                break;
            if (cas_update(word, &owned, owned | bit_of(row))) {
                owned_row = row + 1;
                return row;
            }
        }
    }
    return fetch_add(&table.sharers, 1) % SLOT_ROWS;
}

bool slots_take_row(void)
{
    if (!thread_at_exit(EXIT_SLOTS, give_row_back))
        return false;
    unsigned row = choose_row();
    for (uint32_t rows = load_acquire(&table.rows); rows <= row;)
        if (cas_update(&table.rows, &rows, row + 1))
            break;
    slots_row = table.slots[row];
    return true;
}

unsigned slots_rows(void)
{
    return load_acquire(&table.rows);
}

bool slots_add_hold(_Atomic uint64_t *slot, uint64_t tag)
{
    uint64_t seen = load_relaxed(slot);
    return slots_tag_in(seen) == tag && ~seen & SLOT_HOLDS && cas(slot, seen, seen + SLOT_HOLD);
}

bool slots_release(_Atomic uint64_t *slot, uint64_t tag)
{
    for (uint64_t seen = load_acquire(slot); slots_tag_in(seen) == tag;) {
        if (cas_update(slot, &seen, seen & SLOT_HOLDS ? seen - SLOT_HOLD : 0)) {
            if (seen == (tag | SLOT_AWAITED))
                wake(key_of(slot, 0));
            return true;
        }
    }
    return false;
}

_Atomic uint64_t *slots_find(struct slot_key key, unsigned *row)
{
    unsigned rows = slots_rows();
    for (unsigned next = *row; next < rows; next++) {
        if (slots_has(&table.slots[next][key.column], key.tag)) {
            *row = next + 1;
            return &table.slots[next][key.column];
        }
    }
    return NULL;
}

bool slots_await(_Atomic uint64_t *slot, uint64_t tag, const struct deadline *deadline)
{
    uint64_t seen = load_acquire(slot);
    while (slots_tag_in(seen) == tag && !cas_update(slot, &seen, seen | SLOT_AWAITED))
        continue;
    bool emptied;
    SLEEP_UNTIL(key_of(slot, 0), deadline,
                emptied = (load_acquire(slot) & ~(uint64_t)SLOT_HOLDS) != (tag | SLOT_AWAITED));
    return emptied;
}
