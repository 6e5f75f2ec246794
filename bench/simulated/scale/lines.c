/* A cache line has one writer or many readers. Misses are served one at a time in order of arrival,
 * so a miss's start and end can be computed as it arrives. The copies that it invalidates stay
 * valid until its transfer starts. */
#include "bench/simulated/scale/lines.h"

#include "bench/simulated/scale/model.h"

#include <stdio.h>
#include <stdlib.h>

#define FOR_EVER UINT64_MAX

enum { BUCKET_BITS = 14, WORD_BITS = 64, WORDS = CPUS / WORD_BITS };

_Static_assert(CPUS / NODES % WORD_BITS == 0, "the copies in one word are on one node");

struct line {
    struct line *next;
    uint64_t name;
    uint64_t free_at;       /* when the next transfer can begin */
    uint64_t copies[WORDS]; /* a bit for each CPU that has a copy at `free_at` */
    /* The times until which each CPU's reads and writes hit. */
    struct {
        uint64_t read, write;
    } until[CPUS];
};

struct transfers lines_transfers;

static struct line *buckets[1 << BUCKET_BITS];
static unsigned node_count = NODES;

void lines_begin(unsigned nodes)
{
    node_count = nodes;
    for (unsigned i = 0; i < 1 << BUCKET_BITS; i++) {
        for (struct line *line; (line = buckets[i]); free(line))
            buckets[i] = line->next;
    }
    lines_transfers = (struct transfers){0};
}

static struct line *find(uint64_t name)
{
    struct line **link = &buckets[name * 0x9e3779b97f4a7c15u >> (64 - BUCKET_BITS)];
    while (*link && (*link)->name != name)
        link = &(*link)->next;
    if (*link)
        return *link;
    if (!(*link = calloc(1, sizeof **link))) {
        fputs("scale: out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
    (*link)->name = name;
    return *link;
}

/* A reader takes the nearest copy, and a writer must reach the farthest. */
static bool crosses_nodes(const struct line *line, unsigned home, bool writes)
{
    bool here = false, elsewhere = false;
    for (unsigned word = 0; word < WORDS; word++) {
        bool at_home = node_of_cpu(word * WORD_BITS, node_count) == home;
        here |= at_home && line->copies[word];
        elsewhere |= !at_home && line->copies[word];
    }
    return elsewhere && (writes || !here);
}

static void cut(uint64_t *until, uint64_t at)
{
    if (*until > at)
        *until = at;
}

/* Makes the existing copies read-only from time `at`, or invalid if the new access is a write. */
static void invalidate_copies(struct line *line, bool writes, uint64_t at)
{
    for (unsigned word = 0; word < WORDS; word++) {
        for (uint64_t left = line->copies[word]; left; left &= left - 1) {
            unsigned cpu = word * WORD_BITS + __builtin_ctzll(left);
            cut(&line->until[cpu].write, at);
            if (writes)
                cut(&line->until[cpu].read, at);
        }
        if (writes)
            line->copies[word] = 0;
    }
}

static uint64_t transfer(struct line *line, unsigned cpu, bool writes, uint64_t now)
{
    bool crosses = crosses_nodes(line, node_of_cpu(cpu, node_count), writes);
    uint64_t start = now > line->free_at ? now : line->free_at;
    uint64_t done = start + (crosses ? CROSS_NODE_NS : SAME_NODE_NS);
    invalidate_copies(line, writes, start);
    line->copies[cpu / WORD_BITS] |= UINT64_C(1) << cpu % WORD_BITS;
    line->until[cpu].read = FOR_EVER;
    line->until[cpu].write = writes ? FOR_EVER : 0;
    line->free_at = done + STAY_NS;
    lines_transfers.all++;
    lines_transfers.cross_node += crosses;
    return done;
}

uint64_t lines_access(uint64_t name, unsigned cpu, bool writes, uint64_t now)
{
    struct line *line = find(name);
    bool hits = now < (writes ? line->until[cpu].write : line->until[cpu].read);
    return hits ? now + HIT_NS : transfer(line, cpu, writes, now);
}
