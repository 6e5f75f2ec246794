#include "shim/cli/symbols/demangle.h"

#include "shim/cli/support/memory.h"
#include "shim/cli/support/strings.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"
#define BASE_36 DIGITS "ABCDEFGHIJKLMNOPQRSTUVWXYZ"

/* From the C++ run-time library, whose header is not C. */
char *__cxa_demangle(const char *mangled, char *buffer, size_t *size, int *status);

/* The demangler also takes types: unasked, it would turn a variable `m` into "unsigned long". */
bool is_mangled(const char *symbol)
{
    return symbol && starts_with(symbol, "_Z");
}

/* Other dots stay: Go's and Fortran's names have them. */
static void cut_copy_suffix(char *symbol)
{
    static const char *const suffixes[] = {"cold",     "isra",       "part",   "constprop",
                                           "lto_priv", "localalias", "__uniq", "llvm",
                                           "__part",   "specialized"};
    for (char *dot = symbol; (dot = strchr(dot, '.')); dot++)
        for (size_t i = 0; i < LENGTH(suffixes); i++)
            if (starts_with(dot + 1, suffixes[i]) &&
                !isalpha(dot[1 + strlen(suffixes[i])] & 0xff)) {
                *dot = '\0';
                return;
            }
}

/* Passes a length and as many characters, and gives the start of those. */
static const char *pass_identifier(const char **at)
{
    char *start;
    size_t length = strtoul(*at, &start, 10);
    *at = start + strnlen(start, length);
    return start;
}

static int pass_token(const char **at);

/* Its parameters, and then a number that is no length. */
static void pass_lambda(const char **at)
{
    *at += strlen("Ul");
    for (int depth = 1; **at && depth > 0;)
        depth += pass_token(at);
    *at += strspn(*at, DIGITS);
}

/* Passes one token of the Itanium C++ ABI's grammar, and returns how it changes the nesting. It
 * knows types, but few expressions. */
static int pass_token(const char **at)
{
    const char *token = *at;
    size_t number = strspn(token + 1, BASE_36);
    if (isdigit(*token & 0xff)) {
        pass_identifier(at);
        return 0;
    }
    if (*token == 'E') {
        ++*at;
        return -1;
    }
    if (starts_with(token, "Ul")) {
        pass_lambda(at);
        return 0;
    }
    if (strchr("STA", *token) && token[1 + number] == '_') /* a back-reference, or an array */
        *at += number + 2;
    else if (*token == 'L' && islower(token[1] & 0xff)) /* a literal */
        *at = strchr(token, 'E') ? strchr(token, 'E') + 1 : token + 1;
    else
        *at += strchr("SDUC", *token) && token[1] ? 2 : 1;
    return (*at == token + 1 && strchr("INXJFZL", *token)) || starts_with(token, "Dt") ||
           starts_with(token, "DT");
}

static char *add_scope(char *result, char *end, const char *name, size_t length)
{
    return mempcpy(end == result ? end : stpcpy(end, "::"), name, length);
}

/* The scopes and the name alone. The demangler refuses over 1,024 characters, which templates
 * easily reach, and whatever is newer than itself. */
static char *outline(const char *mangled)
{
    static const char *const words[][2] = {{"St", "std"},
                                           {"cl", "operator()"},
                                           {"Ul", "{lambda}"},
                                           {"D", "{destructor}"},
                                           {"C", "{constructor}"}};
    char *result = allocate(strlen(mangled), sizeof "::{constructor}"), *end = result;
    const char *at = mangled + strlen("_Z");
    at += strspn(at, "ZL");
    bool nested = *at == 'N';
    at += strspn(at, "NrVKRO");
    for (int depth = 0; *at && depth >= 0;) {
        if (depth == 0 && isdigit(*at & 0xff)) {
            const char *name = pass_identifier(&at);
            if (!starts_with(name, "_GLOBAL__N"))
                end = add_scope(result, end, name, at - name);
            if (!nested)
                break;
            continue;
        }
        for (size_t i = 0; depth == 0 && i < LENGTH(words); i++)
            if (starts_with(at, words[i][0]))
                end = add_scope(result, end, words[i][1], strlen(words[i][1]));
        if (depth == 0 && *at == 'L') /* internal linkage */
            at++;
        else
            depth += pass_token(&at);
    }
    return result;
}

/* Rust's newer scheme, where it spells a plain path: a tag for each name, then the crate, and the
 * names. Others, such as a trait's methods, give NULL: their debug information has their names. */
static char *rust_path(const char *symbol)
{
    if (!starts_with(symbol, "_R"))
        return NULL;
    const char *at = symbol + strlen("_R") + starts_with(symbol, "_RI");
    size_t names = 1;
    for (; at[0] == 'N' && at[1]; at += 2)
        names++;
    if (names == 1 || *at++ != 'C')
        return NULL;
    char *result = allocate(strlen(symbol), sizeof "::{closure}"), *end = result;
    for (; names > 0 && *at; names--) {
        if (*at == 's') /* a number that tells namesakes apart */
            at = strchrnul(at, '_') + (strchr(at, '_') != NULL);
        bool unnamed = *at == '0';
        const char *name = unnamed ? at++ : pass_identifier(&at);
        end = unnamed ? add_scope(result, end, "{closure}", strlen("{closure}"))
                      : add_scope(result, end, name, at - name);
    }
    if (*result)
        return result;
    free(result);
    return NULL;
}

/* Reads $LT$ or $u7b$ at `*at`, if that is what it is. */
static char unescaped(const char **at)
{
    static const char *const escapes[] = {"<$LT$", ">$GT$", "&$RF$", "*$BP$",
                                          "($LP$", ")$RP$", ",$C$"};
    for (size_t i = 0; i < LENGTH(escapes); i++)
        if (starts_with(*at, escapes[i] + 1)) {
            *at += strlen(escapes[i] + 1);
            return escapes[i][0];
        }
    char *end;
    unsigned long code = starts_with(*at, "$u") ? strtoul(*at + strlen("$u"), &end, 16) : 0;
    if (code == 0 || code > '~' || *end != '$')
        return *(*at)++;
    *at = end + 1;
    return (char)code;
}

/* Rust's older scheme is C++'s, with escapes, and a hash for the last name. */
static void unescape_rust(char *name)
{
    enum { HASH_DIGITS = 16 };
    char *hash = strrchr(name, ':'), *out = name;
    if (!hash || hash == name || hash[1] != 'h' || strlen(hash + 2) != HASH_DIGITS ||
        strspn(hash + 2, DIGITS "abcdef") != HASH_DIGITS)
        return;
    hash[-1] = '\0';
    for (const char *at = name; *at;) {
        if (starts_with(at, "..")) {
            out = mempcpy(out, "::", 2);
            at += 2;
        } else {
            at += starts_with(at, "_$");
            *out++ = unescaped(&at);
        }
    }
    *out = '\0';
}

char *demangle(const char *symbol)
{
    if (!symbol)
        return NULL;
    char *bare = must(strndup(symbol, strcspn(symbol, "@")));
    cut_copy_suffix(bare);
    int status;
    char *name = is_mangled(bare) ? __cxa_demangle(bare, NULL, NULL, &status) ?: outline(bare)
                                  : rust_path(bare);
    if (!name)
        return bare;
    unescape_rust(name);
    /* Suffixes that are not on our list. */
    char *clone = strstr(name, " [clone ");
    if (clone)
        *clone = '\0';
    if (!*name) {
        free(name);
        return bare;
    }
    free(bare);
    return name;
}
