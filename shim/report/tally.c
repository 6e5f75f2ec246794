#include "shim/report/tally.h"

#include <pthread.h>

static bool is_folded(uint32_t word)
{
    return word - observer.row_tag - TALLY_FOLDED < TALLY_FOLDED;
}

/* For a word that names no row: whether the parent process, or a copy's original, left it. */
static bool is_stale(uint32_t word)
{
    return word && !is_folded(word);
}

static uint32_t count_in(const struct tally *tally)
{
    uint32_t count = load_relaxed(&tally->count) - observer.count_tag;
    return count > TALLY_COUNT_MAX ? 0 : count;
}

static void start_row(struct row *row, const pthread_mutex_t *mutex, const struct tally *tally,
                      bool stale)
{
    row->kind = mutex->__data.__kind;
    row->glibcs = observer_leaves_to_glibc(row->kind);
    row->adopted = stale;
    store_relaxed(&row->acquired_before, stale ? 0 : count_in(tally));
    /* The hold that is under way counts from now. */
    row->hold_weight = 1;
    store_relaxed(&row->hold_began, clock_ns());
}

struct row *tally_row(const void *mutex, struct tally *tally)
{
    struct records *all = recorder_open();
    if (!all || !tally)
        return all ? all->rows : NULL;
    for (uint32_t word = load_acquire(&tally->row);;) {
        struct row *row = tally_row_in(word, mutex);
        if (row)
            return row;
        uint64_t waited_us = is_folded(word) ? word % TALLY_FOLDED : 0;
        uint32_t index = recorder_add_row(mutex, waited_us * MICROSECOND);
        row = &all->rows[index];
        if (index)
            start_row(row, mutex, tally, is_stale(word));
        if ((!index && is_folded(word)) ||
            cas_update(&tally->row, &word, observer.row_tag + (index ? index : TALLY_FOLDED)))
            return row;
    }
}

struct row *tally_count(const void *mutex, struct tally *tally)
{
    uint32_t word = load_acquire(&tally->row), count = count_in(tally);
    if (is_stale(word) && !tally_row_in(word, mutex)) {
        cas(&tally->row, word, 0);
        count = 0;
    }
    if (count < TALLY_COUNT_MAX) {
        store_relaxed(&tally->count, observer.count_tag + count + 1);
        return NULL;
    }
    struct row *row = tally_row(mutex, tally);
    return row && row->address ? row : NULL;
}

/* Whoever made the row did not hold the mutex, and may have read a count that was one short. */
void tally_catch_up(struct row *row, const struct tally *tally)
{
    store_relaxed(&row->acquired_before, count_in(tally));
}

void tally_adopt(struct row *row, const struct tally *tally)
{
    tally_catch_up(row, tally);
    row->adopted = true;
}

void tally_add_folded_wait(struct tally *tally, uint64_t ns)
{
    uint32_t word = load_relaxed(&tally->row);
    uint64_t us = word % TALLY_FOLDED + ns / MICROSECOND + 1;
    if (is_folded(word))
        cas(&tally->row, word,
            observer.row_tag + TALLY_FOLDED + (us < TALLY_FOLDED ? us : TALLY_FOLDED - 1));
}
