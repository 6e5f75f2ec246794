/* The search for glibc 2.34, held to the loader's own answers on whatever glibc this is. */
#include "locks/platform/link_maps.h"
#include "tests/preload/preload.h"

#include <criterion/criterion.h>
#include <dlfcn.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

TestSuite(link_maps, .timeout = 20);

/* A copy is a new object to the loader. */
static const char *copy_of(const char *plugin, const char *name)
{
    process_run_ok((struct launch){.argv = LIST("cp", plugin, name)});
    return scratch_path(name);
}

static void *load(const char *path)
{
    void *library = dlopen(path, RTLD_NOW);
    cr_assert(library, "%s", dlerror());
    return library;
}

static uintptr_t code_of(void *library)
{
    return (uintptr_t)dlsym(library, "plugin_call");
}

static bool is_found(uintptr_t address)
{
    struct object object;
    return link_maps_search(address, &object);
}

static int compare_segments(struct dl_phdr_info *loaded, size_t size, void *count)
{
    (void)size;
    for (const ElfW(Phdr) *at = loaded->dlpi_phdr; at < loaded->dlpi_phdr + loaded->dlpi_phnum;
         at++) {
        if (at->p_type != PT_LOAD && at->p_type != PT_GNU_EH_FRAME)
            continue;
        uintptr_t start = loaded->dlpi_addr + at->p_vaddr;
        struct object first, last;
        Dl_info named;
        cr_assert(link_maps_search(start, &first), "%s", loaded->dlpi_name);
        cr_assert(link_maps_search(start + at->p_memsz - 1, &last), "%s", loaded->dlpi_name);
        cr_assert(first.map == last.map && first.map->l_name == loaded->dlpi_name);
        cr_assert(dladdr((void *)start, &named) && (uintptr_t)named.dli_fbase == first.start);
        cr_assert(at->p_type == PT_LOAD || (uintptr_t)first.eh_frame_hdr == start);
    }
    ++*(int *)count;
    return 0;
}

Test(link_maps, finds_every_segment_of_every_object)
{
    int before = 0, after = 0;
    dl_iterate_phdr(compare_segments, &before);
    load(subject_path("libplugin.so"));
    load(subject_path("libraised_plugin.so"));
    dl_iterate_phdr(compare_segments, &after);
    cr_assert(before >= 4 && after == before + 2);
}

Test(link_maps, finds_nothing_elsewhere)
{
    void *library = load(subject_path("libplugin.so"));
    load(subject_path("libraised_plugin.so"));
    void *page = mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    uintptr_t code = code_of(library);
    cr_assert(is_found(code));
    dlclose(library);
    uintptr_t others[] = {0,    (uintptr_t)page, (uintptr_t)&page, (uintptr_t)library,
                          code, UINTPTR_MAX};
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        cr_expect_not(is_found(others[i]), "address %zu", i);
}

static sem_t inside, may_leave;

static int stay(struct dl_phdr_info *loaded, size_t size, void *unused)
{
    (void)loaded, (void)size, (void)unused;
    sem_post(&inside);
    sem_wait(&may_leave);
    return 1;
}

static void *hold_loader(void *unused)
{
    dl_iterate_phdr(stay, NULL);
    return unused;
}

Test(link_maps, does_not_wait_for_the_loader)
{
    uintptr_t code = code_of(load(subject_path("libplugin.so")));
    pthread_t holder;
    cr_assert_eq(pthread_create(&holder, NULL, hold_loader, NULL), 0);
    sem_wait(&inside);
    bool found = is_found(code) && is_found((uintptr_t)stay);
    sem_post(&may_leave);
    pthread_join(holder, NULL);
    cr_assert(found);
}

static _Atomic uintptr_t passing;
static _Atomic bool finished;

static void *load_and_unload(void *path)
{
    for (int i = 0; i < 1000; i++) {
        void *library = load(path);
        passing = code_of(library);
        dlclose(library);
    }
    finished = true;
    return NULL;
}

Test(link_maps, survives_unloading)
{
    const char *path = copy_of(subject_path("libplugin.so"), "passing.so");
    void *lasting = load(subject_path("libplugin.so"));
    uintptr_t code = code_of(lasting);
    pthread_t loader;
    cr_assert_eq(pthread_create(&loader, NULL, load_and_unload, (void *)path), 0);
    int wrong = 0;
    do {
        struct object object;
        uintptr_t address = passing;
        wrong += link_maps_search(address, &object) && object.map == lasting;
        wrong += !link_maps_search(code, &object) || object.map != lasting;
    } while (!finished);
    pthread_join(loader, NULL);
    cr_assert_eq(wrong, 0);
}

Test(link_maps, needs_the_kernel_only_for_later_objects)
{
    uintptr_t code = code_of(load(subject_path("libplugin.so")));
    struct sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_process_vm_readv, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    cr_assert_eq(prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L), 0);
    cr_assert_eq(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){4, steps}), 0);
    cr_expect(is_found((uintptr_t)stay) && is_found((uintptr_t)dlopen));
    cr_expect_not(is_found(code));
}
