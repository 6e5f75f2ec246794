#include "shim/cli/support/abbreviate.h"

#include "shim/cli/support/memory.h"
#include "shim/cli/support/quote.h"
#include "shim/cli/support/strings.h"

#include <ctype.h>
#include <stdlib.h>

static const char ellipsis[] = "...";

static void erase(char *start, const char *end)
{
    memmove(start, end, strlen(end) + 1);
}

/* Leaves an empty `<>`. An unmatched bracket, as in `operator<`, stays. */
static void drop_template_arguments(char *name)
{
    for (char *open = name; (open = strchr(open, '<')); open++) {
        char *close = open + 1;
        for (size_t depth = 1; *close && (depth += (*close == '<') - (*close == '>'));)
            close++;
        if (*close)
            erase(open + 1, close);
    }
}

/* Drops the outermost scope of the word that has the most scopes. Returns false if no word has
 * any. */
static bool drop_scope(char *name)
{
    char *start = NULL;
    size_t most = 0;
    for (char *word = name; *word; word += strspn(word, " ")) {
        char *end = word + strcspn(word, " ");
        size_t scopes = 0;
        for (const char *at = word; (at = memmem(at, end - at, "::", 2)); at += 2)
            scopes++;
        if (scopes > most) {
            most = scopes;
            start = word;
        }
        word = end;
    }
    if (start)
        erase(start, strstr(start, "::") + 2);
    return start;
}

char *abbreviate_scopes(const char *name, size_t columns)
{
    static const char anonymous[] = "(anonymous namespace)::";
    char *shorter = quote_terminal(name);
    if (strlen(shorter) > columns)
        drop_template_arguments(shorter);
    for (char *at; strlen(shorter) > columns && (at = strstr(shorter, anonymous));)
        erase(at, at + strlen(anonymous));
    while (strlen(shorter) > columns && drop_scope(shorter))
        continue;
    return shorter;
}

/* Replaces the text before `end` by an ellipsis, which shortens it by at least `excess` bytes. It
 * does not split a UTF-8 character. */
static void cut_before(char *end, size_t excess)
{
    char *cut = end - excess - strlen(ellipsis);
    while ((*cut & 0xc0) == 0x80)
        cut--;
    erase(mempcpy(cut, ellipsis, strlen(ellipsis)), end);
}

/* The length of the `(file:line)` at `text`, or 0. A file's name may have spaces and brackets. */
static size_t place_length(const char *text)
{
    for (const char *colon = text; *text == '(' && (colon = strchr(colon + 1, ':'));) {
        const char *end = colon + 1 + strspn(colon + 1, "0123456789");
        if (isdigit((unsigned char)colon[1]) && *end == ')')
            return end + 1 - text;
    }
    return 0;
}

/* Returns the end of the longest word that is not a `(file:line)`. */
static char *longest_word(char *name, size_t *length)
{
    char *end = name;
    *length = 0;
    for (char *word = name; *word; word += strspn(word, " ")) {
        size_t place = place_length(word), letters = place ? 0 : strcspn(word, " ");
        word += place + letters;
        if (letters > *length) {
            *length = letters;
            end = word;
        }
    }
    return end;
}

char *abbreviate(const char *name, size_t columns)
{
    enum { SHORTEST_WORD = 20, WORDS_CUT = 3 };
    char *shorter = abbreviate_scopes(name, columns);
    for (int i = 0; i < WORDS_CUT && strlen(shorter) > columns; i++) {
        size_t length, excess = strlen(shorter) - columns;
        char *end = longest_word(shorter, &length);
        if (length > SHORTEST_WORD)
            cut_before(end, excess < length - SHORTEST_WORD ? excess : length - SHORTEST_WORD);
    }
    return shorter;
}

enum place { WHOLE_PLACE, LINE_ONLY, NO_PLACE };

/* Returns `push (queue.cc:31)`, `push:31` or `push`, with whatever followed it in `name`. */
static char *with_place(const char *name, enum place place)
{
    const char *open = strstr(name, " ("), *close = open ? strchr(open, ')') : NULL;
    const char *colon = close ? memrchr(open, ':', close - open) : NULL;
    if (place != WHOLE_PLACE && close && starts_with(open, " (via "))
        return formatted("%.*s%s", (int)(open - name), name, close + 1);
    if (!colon || place == WHOLE_PLACE)
        return copy_string(name);
    return formatted("%.*s%.*s%s", (int)(open - name), name,
                     place == LINE_ONLY ? (int)(close - colon) : 0, colon, close + 1);
}

/* In a name such as `push from send_mail`, cuts only the caller if enough of it then remains. */
static char *cut_middle(const char *name, size_t columns)
{
    enum { SHORTEST_CALLER = 9 };
    const char *from = strstr(name, " from ");
    size_t kept = from ? from - name + strlen(" from ") : 0;
    if (!from || kept + SHORTEST_CALLER > columns)
        return quote_fitted(name, columns);
    char *caller = quote_fitted(name + kept, columns - kept);
    char *fitted = formatted("%.*s%s", (int)kept, name, caller);
    free(caller);
    return fitted;
}

char *abbreviate_to_fit(const char *name, size_t columns)
{
    char *shorter = NULL;
    for (int place = WHOLE_PLACE; place <= NO_PLACE && (!shorter || strlen(shorter) > columns);
         place++) {
        free(shorter);
        char *placed = with_place(name, place);
        shorter = abbreviate_scopes(placed, columns);
        free(placed);
    }
    char *fitted = cut_middle(shorter, columns);
    free(shorter);
    return fitted;
}

char *abbreviate_end(const char *text, size_t columns)
{
    char *safe = quote_terminal(text);
    size_t length = strlen(safe);
    if (length > columns)
        cut_before(safe + length, length - columns);
    return safe;
}
