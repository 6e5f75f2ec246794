/* The checker as a command, for longer searches and for replaying a seed. */
#include "locks/list.h"
#include "tests/model/checker/rwlock.h"
#include "tests/model/checker/search.h"

#include <stdlib.h>
#include <string.h>

static int usage(void)
{
    fputs("usage: checker [--weak] [--effort=0..9] [LOCK]\n"
          "       checker SEED\n",
          stderr);
    return 2;
}

/* Indexes lock_list, followed by the read-write lock. */
static const struct lock *lock_at(size_t index)
{
    size_t listed = 0;
    while (lock_list[listed])
        listed++;
    return index < listed ? lock_list[index] : index == listed ? &rwlock_subject.lock : NULL;
}

static int replay(const char *seed)
{
    enum fault fault;
    for (size_t i = 0; lock_at(i); i++)
        if (search_replay(lock_at(i), seed, stdout, &fault))
            return fault != FAULT_NONE;
    return usage();
}

static int check(const char *name, unsigned effort)
{
    uint64_t runs = 0;
    bool failed = false;
    for (size_t i = 0; lock_at(i); i++) {
        if (name && strcmp(name, lock_at(i)->name) != 0)
            continue;
        struct finding finding = search_lock(lock_at(i), effort, stdout);
        if (finding.fault)
            replay(finding.seed);
        failed |= finding.fault != FAULT_NONE;
        runs += finding.runs;
    }
    return runs ? failed : usage();
}

int main(int argc, char **argv)
{
    setlinebuf(stdout);
    search_report_crashes();
    search_only_weak = argc > 1 && strcmp(argv[1], "--weak") == 0;
    argc -= search_only_weak;
    argv += search_only_weak;
    char digit[2] = "0";
    int next = 1 + (argc > 1 && strlen(argv[1]) == strlen("--effort=0") &&
                    sscanf(argv[1], "--effort=%1[0-9]", digit) == 1);
    if (argc > next + 1)
        return usage();
    if (argv[next] && strchr(argv[next], '/'))
        return replay(argv[next]);
    return check(argv[next], (unsigned)(*digit - '0'));
}
