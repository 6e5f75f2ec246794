/* The library's own string functions. */
#include "tests/preload/neighbours/run_preloaded.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

TestSuite(strings, .timeout = SUITE_TIMEOUT_S);

Test(strings, none_is_shared_with_the_program)
{
    char *rest = text_format(
        "%s", process_run_ok((struct launch){.argv = LIST("nm", "-DP", SHIM_PATH)}).out);
    cr_assert(strstr(rest, "pthread_mutex_lock"));
    for (char *line; (line = strtok_r(rest, "\n", &rest));) {
        const char *name = line + strspn(line, "_");
        for (const char *const *prefix = LIST("mem", "str", "stp", "bcmp", "bzero", "rawmem");
             *prefix; prefix++)
            cr_expect(!text_starts(name, *prefix) || text_starts(name, "strerror"), "%s", line);
    }
}

/* This test is linked with the library's string functions. Calling through a volatile pointer keeps
 * the compiler from using its built-in versions. */
#define OURS(name) (*(__typeof__(name) *volatile *)&(__typeof__(name) *){name})
#define LIBCS(name) ((__typeof__(name) *)dlsym(RTLD_NEXT, #name))
#define SIGN(number) (((number) > 0) - ((number) < 0))

#define SAME(name, ...) cr_assert(OURS(name)(__VA_ARGS__) == LIBCS(name)(__VA_ARGS__), #name)
#define SAME_SIGN(name, ...)                                                                       \
    cr_assert(SIGN(OURS(name)(__VA_ARGS__)) == SIGN(LIBCS(name)(__VA_ARGS__)), #name)

enum { ROOM = 96 };

/* Each writes to a copy of `a`, which the arguments call `to`. */
#define SAME_WRITE(name, offset, ...)                                                              \
    do {                                                                                           \
        char copies[2][ROOM], *to = LIBCS(memcpy)(copies[0], a, ROOM);                             \
        ptrdiff_t result = (char *)OURS(name)(to + (offset), __VA_ARGS__) - to;                    \
        to = LIBCS(memcpy)(copies[1], a, ROOM);                                                    \
        cr_assert((char *)LIBCS(name)(to + (offset), __VA_ARGS__) - to == result &&                \
                      LIBCS(memcmp)(copies[0], copies[1], ROOM) == 0,                              \
                  #name);                                                                          \
    } while (0)

static void compare_readers(const char *a, const char *b, size_t size)
{
    SAME(strlen, a);
    SAME(strnlen, a, size);
    SAME(memchr, a, b[0], size);
    SAME(strchr, a, b[0]);
    SAME(strchrnul, a, b[0]);
    SAME(strrchr, a, b[0]);
    SAME(strstr, a, b);
    SAME(strspn, a, b);
    SAME(strcspn, a, b);
    SAME_SIGN(memcmp, a, b, size);
    SAME_SIGN(strcmp, a, b);
    SAME_SIGN(strncmp, a, b, size);
}

static void compare_writers(const char *a, const char *b, size_t size, size_t offset)
{
    SAME_WRITE(memcpy, offset, b, size);
    SAME_WRITE(memmove, offset, to + 8, size);
    SAME_WRITE(memset, offset, b[0], size);
    SAME_WRITE(strcpy, offset, b);
    SAME_WRITE(stpcpy, offset, b);
    SAME_WRITE(strncpy, offset, b, size);
}

Test(strings, agree_with_libcs_on_random_arguments)
{
    cr_assert(OURS(strlen) != LIBCS(strlen));
    unsigned seed = 1;
    for (int round = 0; round < 2000; round++) {
        char a[ROOM] = "", b[ROOM] = "";
        for (int i = rand_r(&seed) % 40; i--;)
            a[i] = b[i] = "ab\xe9"[rand_r(&seed) % 3];
        b[rand_r(&seed) % (round % 2 ? 40 : 4)] = "ab\xe9"[rand_r(&seed) % 4];
        compare_readers(a, b, rand_r(&seed) % 48);
        compare_readers(a + 1, b, rand_r(&seed) % 48);
        compare_writers(a, b, rand_r(&seed) % 48, rand_r(&seed) % 20);
    }
}
