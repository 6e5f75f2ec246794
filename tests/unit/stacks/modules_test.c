#include "tests/support/process.h"
#include "tests/support/scratch.h"
#include "tests/support/text.h"
#include "tests/unit/stacks/capture.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <unistd.h>

TestSuite(modules, .init = start, .timeout = 30);

static void install(const char *build, const char *path)
{
    unlink(path);
    process_run_ok(
        (struct launch){.argv = LIST("cp", text_format("%s/%s.so", PLUGINS, build), path)});
}

/* Returns the module of the stack's first frame. */
static uint32_t walk_through(void *plugin)
{
    cr_assert(plugin, "%s", dlerror());
    int (*call)(void (*)(void)) = dlsym(plugin, "plugin_call");
    call(take_and_check);
    dlclose(plugin);
    return module_in(taken.frames[0]);
}

static uint32_t walk_through_build(const char *build)
{
    install(build, scratch_path("plugin.so"));
    return walk_through(dlopen(scratch_path("plugin.so"), RTLD_NOW));
}

Test(modules, tells_a_rebuilt_library_from_the_one_that_was_unloaded)
{
    uint32_t small = walk_through_build("small");
    cr_assert_neq(walk_through_build("large"), small);
    cr_assert_eq(walk_through_build("small"), small);
    cr_assert_gt(stacks_module_name(small).id_size, 0);
}

Test(modules, follows_the_new_tables_of_a_rebuilt_library_that_has_no_build_id)
{
    walk_through_build("small_unmarked");
    cr_assert_eq(stacks_module_name(walk_through_build("large_unmarked")).id_size, 0);
}

Test(modules, keeps_one_number_for_a_library_that_is_loaded_again_and_again)
{
    uint32_t first = walk_through_build("small");
    for (int i = 0; i < MAX_MODULES + 1; i++)
        cr_assert_eq(walk_through(dlopen(scratch_path("plugin.so"), RTLD_NOW)), first);
}

Test(modules, finds_a_library_that_was_loaded_by_a_relative_path_before_chdir)
{
    const char *loaded_in = scratch_subfolder("here"), *moved_to = scratch_subfolder("there");
    install("small", scratch_path("here/plugin.so"));
    install("large", scratch_path("there/plugin.so"));
    cr_assert_eq(chdir(loaded_in), 0);
    void *plugin = dlopen("./plugin.so", RTLD_NOW);
    cr_assert_eq(chdir(moved_to), 0);
    cr_assert_str_eq(stacks_module_name(walk_through(plugin)).path,
                     realpath(scratch_path("here/plugin.so"), NULL));
}

Test(modules, places_the_programs_variables_and_nothing_on_the_heap)
{
    static int variable;
    Dl_info info;
    cr_assert(dladdr(&variable, &info));
    place where = stacks_place_of((uintptr_t)&variable);
    cr_assert_eq(offset_in(where), (uintptr_t)&variable - (uintptr_t)info.dli_fbase);
    cr_assert_str_eq(stacks_module_name(module_in(where)).path, realpath("/proc/self/exe", NULL));
    cr_assert_eq(stacks_place_of((uintptr_t)text_format("heap")), 0);
    cr_assert_str_empty(stacks_module_name(MAX_MODULES).path);
}
