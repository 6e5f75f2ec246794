/* The library's own string functions, hidden from the program, which jemalloc and libunwind use
 * too. The program's may be a sanitizer's, which would take our accesses for races, or may lock a
 * mutex. <string.h> is left out, since it may define some of these inline. */
#include "locks/platform/cpu.h"

#define OWN INTERNAL __attribute__((used))

/* In a loop, keeps the compiler from turning it into a call to the function that it implements. */
#define OPAQUE(variable) __asm__("" : "+r"(variable))

typedef uint64_t __attribute__((may_alias, aligned(1))) word;

static void copy_upwards(char *to, const char *from, size_t size)
{
    size_t at = 0;
    for (; size - at >= sizeof(word); at += sizeof(word)) {
        OPAQUE(at);
        *(word *)(to + at) = *(const word *)(from + at);
    }
    for (; at < size; at++) {
        OPAQUE(at);
        to[at] = from[at];
    }
}

OWN void *memcpy(void *to, const void *from, size_t size)
{
    copy_upwards(to, from, size);
    return to;
}

OWN void *memmove(void *to, const void *from, size_t size)
{
    if ((uintptr_t)to - (uintptr_t)from >= size) {
        copy_upwards(to, from, size);
        return to;
    }
    while (size--) {
        OPAQUE(size);
        ((char *)to)[size] = ((const char *)from)[size];
    }
    return to;
}

OWN void *memset(void *to, int byte, size_t size)
{
    size_t at = 0;
    for (; size - at >= sizeof(word); at += sizeof(word)) {
        OPAQUE(at);
        *(word *)((char *)to + at) = (uint8_t)byte * UINT64_C(0x0101010101010101);
    }
    for (; at < size; at++) {
        OPAQUE(at);
        ((char *)to)[at] = (char)byte;
    }
    return to;
}

static int compare(const uint8_t *a, const uint8_t *b, size_t size)
{
    size_t at = 0;
    while (size - at >= sizeof(word) && *(const word *)(a + at) == *(const word *)(b + at))
        at += sizeof(word);
    while (at < size && a[at] == b[at])
        at++;
    return at < size ? a[at] - b[at] : 0;
}

OWN int memcmp(const void *a, const void *b, size_t size)
{
    return compare(a, b, size);
}

/* clang calls it in place of memcmp. */
OWN int bcmp(const void *a, const void *b, size_t size)
{
    return compare(a, b, size);
}

OWN void *memchr(const void *bytes, int byte, size_t size)
{
    for (const uint8_t *at = bytes; size--; at++) {
        OPAQUE(at);
        if (*at == (uint8_t)byte)
            return (void *)at;
    }
    return NULL;
}

/* The index of `byte` or of the string's end, but at most `limit`. */
static size_t scan(const char *string, int byte, size_t limit)
{
    size_t at = 0;
    for (; at < limit && string[at] && string[at] != (char)byte; at++)
        OPAQUE(at);
    return at;
}

OWN size_t strlen(const char *string)
{
    return scan(string, 0, SIZE_MAX);
}

OWN size_t strnlen(const char *string, size_t limit)
{
    return scan(string, 0, limit);
}

OWN char *strchrnul(const char *string, int byte)
{
    return (char *)string + scan(string, byte, SIZE_MAX);
}

OWN char *strchr(const char *string, int byte)
{
    char *found = strchrnul(string, byte);
    return *found == (char)byte ? found : NULL;
}

OWN char *strrchr(const char *string, int byte)
{
    for (size_t at = strlen(string) + 1; at--;)
        if (string[at] == (char)byte)
            return (char *)string + at;
    return NULL;
}

static int compare_strings(const char *a, const char *b, size_t limit)
{
    size_t at = 0;
    while (at < limit && a[at] && a[at] == b[at])
        at++;
    return at < limit ? (uint8_t)a[at] - (uint8_t)b[at] : 0;
}

OWN int strcmp(const char *a, const char *b)
{
    return compare_strings(a, b, SIZE_MAX);
}

OWN int strncmp(const char *a, const char *b, size_t limit)
{
    return compare_strings(a, b, limit);
}

OWN char *strstr(const char *string, const char *part)
{
    for (size_t length = strlen(part); compare_strings(string, part, length) != 0; string++)
        if (!*string)
            return NULL;
    return (char *)string;
}

static size_t span(const char *string, const char *set, bool members)
{
    size_t at = 0;
    while (string[at] && (*strchrnul(set, string[at]) != 0) == members)
        at++;
    return at;
}

OWN size_t strspn(const char *string, const char *set)
{
    return span(string, set, true);
}

OWN size_t strcspn(const char *string, const char *set)
{
    return span(string, set, false);
}

OWN char *stpcpy(char *to, const char *from)
{
    size_t length = strlen(from);
    copy_upwards(to, from, length + 1);
    return to + length;
}

OWN char *strcpy(char *to, const char *from)
{
    copy_upwards(to, from, strlen(from) + 1);
    return to;
}

OWN char *strncpy(char *to, const char *from, size_t size)
{
    size_t length = strnlen(from, size);
    copy_upwards(to, from, length);
    memset(to + length, 0, size - length);
    return to;
}

/* The checked variants that _FORTIFY_SOURCE calls. `room` is the size of the buffer at `to`. */
#define CHECKED(name, to_type, from_type)                                                          \
    OWN to_type __##name##_chk(to_type to, from_type from, size_t size, size_t room)               \
    {                                                                                              \
        if (size > room)                                                                           \
            __builtin_trap();                                                                      \
        return name(to, from, size);                                                               \
    }

CHECKED(memcpy, void *, const void *)
CHECKED(memmove, void *, const void *)
CHECKED(memset, void *, int)
CHECKED(strncpy, char *, const char *)

OWN char *__stpcpy_chk(char *to, const char *from, size_t room)
{
    size_t length = strlen(from);
    return (char *)__memcpy_chk(to, from, length + 1, room) + length;
}

OWN char *__strcpy_chk(char *to, const char *from, size_t room)
{
    return __memcpy_chk(to, from, strlen(from) + 1, room);
}
