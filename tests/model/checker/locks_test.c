/* No run of any scenario breaks any lock on the list. */
#include "locks/list.h"
#include "tests/model/checker/search.h"

#include <criterion/criterion.h>
#include <criterion/parameterized.h>

enum { MAX_LOCKS = 64 };

ParameterizedTestParameters(checker, finds_no_fault)
{
    static int numbers[MAX_LOCKS];
    size_t count = 0;
    for (; lock_list[count]->ops; count++)
        numbers[count] = (int)count;
    return cr_make_param_array(int, numbers, count);
}

ParameterizedTest(const int *number, checker, finds_no_fault, .init = search_report_crashes,
                  .timeout = 300)
{
    const struct lock *lock = lock_list[*number];
    struct finding finding = search_lock(lock, 0, NULL);
    enum fault replayed;
    if (finding.fault)
        search_replay(lock, finding.seed, stderr, &replayed);
    cr_assert_eq(finding.fault, FAULT_NONE, "%s; replay it with: checker %s",
                 fault_texts[finding.fault], finding.seed);
    cr_assert_gt(finding.runs, 1000, "%s was hardly searched", lock->name);
}
