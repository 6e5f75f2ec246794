/* How `lockshim run` finds the library, and programs that cannot take it. */
#include "tests/cli/common.h"
#include "tests/support/skip.h"

#include <sys/prctl.h>
#include <sys/statvfs.h>
#include <unistd.h>

TestSuite(preload, .timeout = TIMEOUT_S);

Test(preload, other_libraries_stay_in_front)
{
    struct outcome outcome = shell("LD_PRELOAD='libm.so.6 libdl.so.2' \"$0\" run --no-report "
                                   "\"$0\" run --no-report printenv LD_PRELOAD");
    cr_expect(text_starts(outcome.out, "libm.so.6:libdl.so.2:/"), "%s", outcome.out);
    cr_expect_eq(text_count(outcome.out, "liblockshim.so"), 1);
}

/* Lays the files out as installing does, below `root`. Returns the command's path. */
static const char *install(const char *root)
{
    shell(text_format("install -D -t '%s" BINDIR "' \"$0\"; install -D -t '%s" LIBDIR "' '" LIBRARY
                      "'",
                      root, root));
    return scratch_path(text_format("%s" BINDIR "/lockshim", root));
}

Test(preload, any_prefix_works)
{
    for (const char *const *root = LIST("moved", "a space", "a:colon", "$LIB"); *root; root++) {
        struct outcome outcome = process_run_ok((struct launch){
            .argv = LIST(install(*root), "run", "--no-report", "cat", "/proc/self/maps")});
        expect_in(outcome.out, text_format("/%s" LIBDIR "/liblockshim.so", *root));
        expect_equal(outcome.err, "");
    }
}

Test(preload, a_missing_library_starts_nothing)
{
    const char *command = install("root");
    shell("rm 'root" LIBDIR "/liblockshim.so'");
    struct outcome outcome = process_run((struct launch){.argv = LIST(command, "run", "echo")});
    expect_exit(outcome, 125);
    expect_equal(outcome.out, "");
    expect_in(outcome.err, "cannot find liblockshim.so");
}

static void expect_warned_and_run(const char *program, const char *cause)
{
    struct outcome outcome = process_run((struct launch){
        .argv = LIST(LOCKSHIM, "run", program),
        .env = LIST(text_format("PATH=/nonexistent:%s:/usr/bin:/bin", scratch_folder())),
    });
    expect_exit(outcome, 7);
    expect_in(outcome.err, text_format("%s, so it cannot be preloaded", cause));
    cr_expect_eq(text_count(outcome.err, "\n"), 1, "%s", outcome.err);
}

Test(preload, static_programs)
{
    expect_warned_and_run(STATIC, "static is statically linked");
    expect_warned_and_run(STATIC_PIE, "static-pie is statically linked");
}

Test(preload, path_and_scripts_are_followed)
{
    shell("cp '" STATIC "' seven; echo '#! ./seven -x' >direct; echo '#!./direct' >nested;"
          "echo '#!/usr/bin/env seven' >through-env; chmod +x direct nested through-env");
    for (const char *const *name = LIST("seven", "direct", "nested"); *name; name++)
        expect_warned_and_run(*name, "seven is statically linked");
    expect_in(shell("PATH=$PWD:$PATH \"$0\" run through-env || :").err, "seven is statically");
}

Test(preload, the_loader_is_not_static)
{
    const char *err = shell("\"$0\" run $(ldd \"$0\" | grep -o '/[^ ]*/ld-[^ ]*' | head -1) "
                            "/bin/true")
                          .err;
    expect_not_in(err, "cannot be preloaded");
    expect_in(err, "acquisition");
}

/* Runs a copy of a program with `bytes` written over its ELF header at `offset`. */
static struct outcome run_patched(int offset, const char *bytes)
{
    shell(text_format("cp '" STATIC "' patched; printf '%s' | dd of=patched bs=1 seek=%d "
                      "conv=notrunc",
                      bytes, offset));
    return lockshim("run", "./patched");
}

Test(preload, foreign_programs)
{
    expect_in(run_patched(4, "\\001").err, "is 32-bit");
    struct outcome outcome = run_patched(18, "\\376\\376");
    expect_in(outcome.err, "is for another architecture");
    expect_exit(outcome, 126);
}

Test(preload, privileged_programs)
{
    struct statvfs mount;
    cr_assert_eq(statvfs(scratch_folder(), &mount), 0);
    if (getuid() != 0 || mount.f_flag & ST_NOSUID || prctl(PR_GET_NO_NEW_PRIVS, 0, 0, 0, 0))
        skip_test("needs root, and setuid to take effect");
    shell("install -o 65534 -m 4755 '" STATIC "' user; install -g 65534 -m 2755 '" STATIC "' group;"
          "install -m 4755 /bin/true ours");
    expect_warned_and_run("user", "is setuid");
    expect_warned_and_run("group", "is setgid");
    expect_in(lockshim("run", "./ours").err, "ours (pid");
}
