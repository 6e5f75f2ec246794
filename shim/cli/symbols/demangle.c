#include "shim/cli/symbols/demangle.h"

#include "shim/cli/support/memory.h"
#include "shim/cli/support/strings.h"

#include <ctype.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

#define HAVE_DECL_BASENAME 1 /* or libiberty declares its own */
#include <libiberty/demangle.h>

/* libiberty's own limit refuses C++ symbols of over 1,024 characters, which templates easily reach.
 * It uses stack in proportion to the symbol, so we need a limit of our own. Back-references can
 * make a name exponentially longer than its symbol, so that is limited too. */
enum { SYMBOL_MAX = 16 * 1024, NAME_MAX_BYTES = 1024 * 1024 };

bool is_mangled(const char *symbol)
{
    return symbol && (starts_with(symbol, "_Z") ||
                      (starts_with(symbol, "_R") && symbol[2] && strchr("CINMXY", symbol[2])));
}

/* Removes only the known suffixes, because Go and Fortran names contain dots, and Rust writes `..`
 * for `::`. */
static void cut_copy_suffix(char *symbol)
{
    static const char *const suffixes[] = {"cold",     "isra",       "part",   "constprop",
                                           "lto_priv", "localalias", "__uniq", "llvm",
                                           "__part",   "specialized"};
    for (char *dot = symbol; (dot = strchr(dot, '.')); dot++)
        for (size_t i = 0; i < LENGTH(suffixes); i++)
            if ((dot == symbol || dot[-1] != '.') && starts_with(dot + 1, suffixes[i]) &&
                !isalpha(dot[1 + strlen(suffixes[i])] & 0xff)) {
                *dot = '\0';
                return;
            }
}

struct output {
    char *text;
    size_t length;
    jmp_buf too_long;
};

static void append(const char *piece, size_t length, void *argument)
{
    struct output *output = argument;
    if (length > NAME_MAX_BYTES - output->length)
        longjmp(output->too_long, 1);
    output->text = must(realloc(output->text, output->length + length + 1));
    *(char *)mempcpy(output->text + output->length, piece, length) = '\0';
    output->length += length;
}

typedef int demangler(const char *symbol, int options, demangle_callbackref append, void *output);

static bool attempt(demangler *run, const char *symbol, int options, struct output *output)
{
    output->length = 0;
    if (setjmp(output->too_long))
        return false;
    return run(symbol, options, append, output) && output->length > 0;
}

/* Rust comes first, because its older mangling is also valid C++. The last attempt omits
 * DMGL_PARAMS, so libiberty stops after the name even if it cannot read the parameters. */
static bool demangle_into(struct output *output, const char *symbol)
{
    return attempt(rust_demangle_callback, symbol, DMGL_NO_OPTS, output) ||
           attempt(cplus_demangle_v3_callback, symbol, DMGL_NO_RECURSE_LIMIT | DMGL_PARAMS,
                   output) ||
           attempt(cplus_demangle_v3_callback, symbol, DMGL_NO_RECURSE_LIMIT, output);
}

char *demangle(const char *symbol)
{
    if (!symbol)
        return NULL;
    char *bare = must(strndup(symbol, strcspn(symbol, "@")));
    cut_copy_suffix(bare);
    struct output output = {0};
    if (!is_mangled(bare) || strlen(bare) > SYMBOL_MAX || !demangle_into(&output, bare)) {
        free(output.text);
        return bare;
    }
    free(bare);
    /* libiberty prints the suffixes that cut_copy_suffix does not know as " [clone ...]". */
    char *clone = strstr(output.text, " [clone ");
    if (clone)
        *clone = '\0';
    return output.text;
}
