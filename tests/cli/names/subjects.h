/* For the tests that build their own subjects from programs/. */
#pragma once

#include "tests/cli/common.h"

/* Shell commands. RECORD goes before a program, and saves no names. */
#define RECORD "LD_PRELOAD='" LIBRARY "' LOCKSHIM_REPORT=out "
#define WRITE_MAIN                                                                                 \
    "cp '" SOURCES "/part.c' .; echo 'void part(int); int main(void) { part(50); }' >main.c;"

/* As `function (source:line)`, with the line of `source` that is marked as the waiter's. */
static inline const char *waiter_site(const char *function, const char *source)
{
    const char *script =
        "grep -n \"the waiter's line\" '" SOURCES "/%s' | cut -d: -f1 | tr -d '\\n'";
    return text_format("%s (%s:%s)", function, source, shell(text_format(script, source)).out);
}

static inline const char *first_call_site(struct outcome json)
{
    return string_of(element(parse(json), "mutexes", 0), "call_site");
}

static inline void expect_call_site(const char *site)
{
    struct outcome outcome = lockshim("report", "--format=json", "out");
    expect_equal(outcome.err, "");
    expect_equal(first_call_site(outcome), site);
}
