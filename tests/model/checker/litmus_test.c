/* The model of weak memory gives C11's verdict on the standard litmus tests. */
#include "locks/platform/atomics.h"
#include "tests/model/machine/machine.h"

#include <criterion/criterion.h>
#include <string.h>

TestSuite(litmus, .timeout = 60);

enum { RUNS = 20000, MOST_LOADS = 8 };

/* A thread is a string of steps, each a letter and a variable, x or y. Stores write 1, and then 2.
 *   s store, S releasing store, l load, L acquiring load, U exchange, V failed compare-and-swap
 *   F- fence    w- and r- write and read the plain data    ?- stop unless the last load saw a store
 */
static struct run {
    _Atomic uint64_t *words;
    struct machine_data data;
    uint64_t stored[2];
    char loaded[MACHINE_WEAK_THREADS][MOST_LOADS];
    bool raced;
} run;

static uint64_t load(char step, _Atomic uint64_t *word)
{
    uint64_t seen = UINT64_MAX;
    if (step == 'V')
        cas_update(word, &seen, 0);
    return step == 'V' ? seen : step == 'L' ? load_acquire(word) : load_relaxed(word);
}

static void act(void *script)
{
    char *loaded = run.loaded[machine_self];
    for (const char *step = script; *step; step += 2) {
        unsigned which = step[1] == 'y';
        _Atomic uint64_t *word = &run.words[which];
        if (*step == 's')
            store_relaxed(word, ++run.stored[which]);
        else if (*step == 'S')
            store_release(word, ++run.stored[which]);
        else if (*step == 'U')
            swap(word, ++run.stored[which]);
        else if (*step == 'F')
            fence();
        else if (*step == 'w' || *step == 'r')
            run.raced |= !machine_use_data(&run.data, *step == 'w');
        else if (*step != '?')
            *loaded++ = (char)('0' + load(*step, word));
        else if (loaded[-1] == '0')
            return;
    }
}

/* `outcome` is what the loads return, thread after thread, or "race". */
static bool can_happen(const char *outcome, const char *const *threads)
{
    for (uint64_t seed = 1; seed <= RUNS; seed++) {
        machine_begin(&(struct machine_config){.weak_memory = true, .seed = seed});
        run = (struct run){.words = machine_allocate(2 * sizeof *run.words)};
        for (const char *const *thread = threads; *thread; thread++)
            machine_spawn(act, (void *)*thread);
        if (!machine_run_randomly(100))
            cr_assert_fail("it did not finish");
        char all[sizeof run.loaded] = "", *end = all;
        for (unsigned thread = 0; thread < machine_thread_count; thread++)
            end = stpncpy(end, run.loaded[thread], MOST_LOADS);
        if (strcmp(run.raced ? "race" : all, outcome) == 0)
            return true;
    }
    return false;
}

#define ALLOWED(outcome, ...) cr_expect(can_happen(outcome, (const char *[]){__VA_ARGS__, NULL}))
#define FORBIDDEN(outcome, ...) cr_expect(!can_happen(outcome, (const char *[]){__VA_ARGS__, NULL}))

Test(litmus, store_buffering)
{
    ALLOWED("00", "sxly", "sylx");
    ALLOWED("00", "SxLy", "SyLx");
    ALLOWED("00", "UxLy", "UyLx"); /* which x86-64 forbids */
    ALLOWED("00", "sxF-ly", "sylx");
    FORBIDDEN("00", "sxF-ly", "syF-lx");
    FORBIDDEN("00", "sxF-ly", "UyVx");
    ALLOWED("11", "sxF-ly", "syF-lx");
}

Test(litmus, message_passing)
{
    ALLOWED("10", "sxsy", "lylx");
    ALLOWED("10", "sxSy", "lylx");
    ALLOWED("10", "sxsy", "Lylx");
    FORBIDDEN("10", "sxSy", "Lylx");
    FORBIDDEN("10", "sxF-sy", "lyF-lx");
    FORBIDDEN("10", "sxUy", "Vylx");
}

Test(litmus, independent_reads_of_independent_writes)
{
    ALLOWED("1010", "Sx", "Sy", "LxLy", "LyLx"); /* which x86-64 and aarch64 forbid */
    FORBIDDEN("1010", "sx", "sy", "lxF-ly", "lyF-lx");
}

Test(litmus, coherence)
{
    FORBIDDEN("21", "sxsx", "lxlx");
    FORBIDDEN("10", "sx", "lxlx");
    ALLOWED("12", "sxsx", "lxlx");
}

Test(litmus, causality)
{
    FORBIDDEN("110", "sx", "lxSy", "Lylx");
    ALLOWED("110", "sx", "lxsy", "Lylx");
}

Test(litmus, races)
{
    ALLOWED("race", "w-sx", "Lx?-r-");
    ALLOWED("race", "w-Sx", "lx?-r-");
    FORBIDDEN("race", "w-Sx", "Lx?-r-");
    FORBIDDEN("race", "w-F-sx", "lx?-F-w-");
    FORBIDDEN("race", "w-Sx", "Lx?-Sy", "Ly?-w-");
    FORBIDDEN("race", "r-", "r-");
    ALLOWED("race", "w-F-", "F-r-");
}
