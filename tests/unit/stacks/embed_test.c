/* scripts/embed-libunwind, given small libraries that stand in for other builds of libunwind. */
#include "tests/support/process.h"
#include "tests/support/scratch.h"
#include "tests/support/text.h"

#include <criterion/criterion.h>
#include <string.h>

#ifdef __x86_64__
#define MARK "-fcf-protection"
#define NO_MARK "-fcf-protection=none"
#define MARKING "IBT, SHSTK"
#else
#define MARK "-mbranch-protection=standard"
#define NO_MARK "-mbranch-protection=none"
#define MARKING "BTI"
#endif

TestSuite(embed, .timeout = 60);

/* Prints the notes and the undefined symbols of the object that holds the library. */
static struct outcome embed(const char *source, const char *flag)
{
    const char *script = "cc -shared -fPIC -nostdlib -fno-builtin $2 \"$1\" -o lib.so &&"
                         "\"$0\" readelf lib.so >image.S && cc -c image.S &&"
                         "readelf -n image.o && nm -u image.o";
    return process_run((struct launch){
        .argv = LIST("sh", "-c", script, EMBED, scratch_write("lib.c", source), flag)});
}

#define USES_STRLEN "#include <string.h>\n int f(char *s) { return strlen(s); }"

Test(embed, a_string_function_is_bound_to_a_real_one)
{
    struct outcome outcome = embed(USES_STRLEN, NO_MARK);
    cr_expect(strstr(outcome.out, "U strlen"), "%s", outcome_describe(outcome));
}

Test(embed, an_unreviewed_import_fails_the_build)
{
    struct outcome outcome = embed("int getppid(void); int f(void) { return getppid(); }", NO_MARK);
    cr_expect(outcome.exit_code == 1 && strstr(outcome.err, "reviewed for: getppid."), "%s",
              outcome_describe(outcome));
}

Test(embed, an_unreviewed_relocation_type_fails_the_build)
{
    struct outcome outcome =
        embed("__thread int x; int f(void) { return x; }", "-ftls-model=initial-exec");
    cr_expect(outcome.exit_code == 1 && strstr(outcome.err, "has relocation types"), "%s",
              outcome_describe(outcome));
}

Test(embed, the_copy_is_marked_for_branch_protection_only_if_the_library_is)
{
    cr_expect(strstr(embed(USES_STRLEN, MARK).out, MARKING));
    struct outcome unmarked = embed(USES_STRLEN, NO_MARK);
    cr_expect(unmarked.exit_code == 0 && !strstr(unmarked.out, MARKING));
}
