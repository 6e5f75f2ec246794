/* The page, in headless Chromium. html.js is added to it, acts as a user, and says what it saw. */
#include "tests/cli/common.h"

#include <stdlib.h>
#include <unistd.h>

enum { BROWSER_TIMEOUT_S = 90 };

TestSuite(html, .timeout = BROWSER_TIMEOUT_S + TIMEOUT_S);

static const char *browser(void)
{
    struct outcome found = process_run((struct launch){
        .argv = LIST("sh", "-c",
                     "for name in \"$CHROMIUM\" chromium chromium-browser google-chrome; do "
                     "command -v \"$name\" && exit; done")});
    cr_assert(*found.out, "no Chromium: install it, or name it in CHROMIUM");
    return text_format("%.*s", (int)strcspn(found.out, "\n"), found.out);
}

/* Returns what the function `scene` of html.js returns. The page goes as a data URL, which has no
 * folder to load anything from, and which a browser in a snap can read, as it cannot /tmp. */
static json_t *visit(const char *report, const char *scene)
{
    struct outcome page = lockshim("report", "--format", "html", report);
    cr_assert(page.exit_code == 0, "%s", outcome_describe(page));
    const char *driven =
        text_format("%s<script>%s\nplay(%s);</script>", page.out, text_read(HTML_DRIVER), scene);
    struct outcome encoded =
        process_run_ok((struct launch){.argv = LIST("base64", "-w0"), .input = driven});
    struct outcome outcome = process_run_ok((struct launch){
        .argv =
            LIST(browser(), "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
                 "--disable-background-networking", "--disable-component-update", "--disable-sync",
                 "--host-resolver-rules=MAP * ~NOTFOUND", "--window-size=1200,1400", "--dump-dom",
                 text_format("--user-data-dir=%s", scratch_path("profile")),
                 text_format("data:text/html;base64,%s", encoded.out),
                 geteuid() == 0 ? "--no-sandbox" : NULL),
        .env = LIST(text_format("XDG_CONFIG_HOME=%s", scratch_folder()),
                    text_format("XDG_CACHE_HOME=%s", scratch_folder())),
        .timeout_s = BROWSER_TIMEOUT_S,
    });
    const char *seen = strstr(outcome.out, "<body>");
    json_t *result =
        seen ? json_loads(seen + strlen("<body>"), JSON_DISABLE_EOF_CHECK, NULL) : NULL;
    cr_assert(result, "the page said nothing: %.500s", seen);
    cr_assert(!json_object_get(result, "error"), "%s", string_of(result, "error"));
    return result;
}

static void expect_seen(const json_t *seen, const char *step, const char *expected)
{
    cr_expect_str_eq(string_of(seen, step), expected, "%s: wanted \"%s\", got \"%s\"", step,
                     expected, string_of(seen, step));
}

#define PROCESS(program, module)                                                                   \
    "{\"type\":\"process\",\"pid\":7,\"run\":\"00000000000000aa\",\"format\":1,\"program\":"       \
    "\"" program "\",\"lock\":\"mcs\",\"wait\":\"park\",\"elapsed_ns\":9,\"acquired\":9,"          \
    "\"modules\":[{" module ",\"build_id\":null}]}\n"

/* `offsets` are digits, the innermost first. */
static const char *stack(int wait_ns, const char *offsets)
{
    const char *frames = "";
    for (const char *at = offsets; *at; at++)
        frames = text_format("%s%s{\"module\":0,\"offset\":%c}", frames, *frames ? "," : "", *at);
    return text_format("{\"count\":1,\"wait_ns\":%d,\"frames\":[%s]}", wait_ns, frames);
}

/* It is named by its waiter, whose innermost frame is at `offset` too. */
static const char *mutex(int offset, int acquired, int wait_ns, const char *histogram,
                         const char *holders)
{
    return text_format(
        "{\"type\":\"mutex\",\"pid\":7,\"run\":\"00000000000000aa\",\"address\":"
        "\"0x%x\",\"id\":%d,\"module\":0,\"offset\":%d,\"acquired\":%d,\"contended\":2,"
        "\"wait_ns\":%d,\"wait_max_ns\":1,\"hold_ns\":1,\"histogram\":[%s],"
        "\"holders\":[%s],\"waiters\":[%s]}\n",
        offset, offset, offset, acquired, wait_ns, histogram, holders,
        stack(wait_ns, text_format("%d1", offset)));
}

/* As text, the figures would sort in other orders. */
Test(html, sorts_filters_and_zooms)
{
    const char *holders =
        text_format("%s,%s,%s", stack(3000, "421"), stack(1000, "521"), stack(2000, "31"));
    const char *report = text_format("%s%s%s%s", PROCESS("server", "\"path\":\"/nonexistent/m\""),
                                     mutex(7, 100, 6000, "0,0,4,0,1", holders),
                                     mutex(8, 9, 1100, "0,0,0,2", stack(1100, "61")),
                                     mutex(9, 2000, 900, "0,0,4", stack(900, "")));
    json_t *seen = visit(scratch_write("report", report), "explore");
    expect_seen(seen, "opened", "in m+0x7 in m+0x8 in m+0x9");
    expect_seen(seen, "byAcquired", "in m+0x9 in m+0x7 in m+0x8");
    expect_seen(seen, "reversed", "in m+0x8 in m+0x7 in m+0x9");
    expect_seen(seen, "byName", "in m+0x7 in m+0x8 in m+0x9");
    expect_seen(seen, "allBuckets", "8 512 ns 80, 2 1.02 µs 20, 1 2.05 µs 10");
    expect_seen(seen, "allHolders",
                "all holders 0-100, m+0x1 0-89, m+0x2 0-50, m+0x4 0-38, m+0x5 38-50, m+0x3 50-75, "
                "m+0x6 75-89, (no stack) 89-100");
    expect_seen(seen, "buckets", "4 512 ns 80, 1.02 µs 0, 1 2.05 µs 20");
    expect_seen(
        seen, "holders",
        "all holders 0-100, m+0x1 0-100, m+0x2 0-67, m+0x4 0-50, m+0x5 50-67, m+0x3 67-100");
    expect_seen(seen, "zoomed",
                "m+0x1 0-100, all holders 0-100, m+0x2 0-100, m+0x4 0-75, m+0x5 75-100");
    expect_seen(seen, "unzoomed", string_of(seen, "holders"));
    expect_seen(seen, "waiters", "all waiters 0-100, m+0x1 0-100, m+0x7 0-100");
    expect_seen(seen, "filtered", "in m+0x8");
    expect_seen(seen, "fetched", "");
}

Test(html, a_span_is_chosen_on_the_timeline)
{
    json_t *seen = visit(WAITS_SAMPLE, "chooseSpans");
    expect_in(string_of(seen, "share"), "10.0% of their time");
    expect_in(string_of(seen, "whole"),
              "in bank+0x10|1,000|2|2.50 s|1.25 s|2.00 s|2.00 s|~3.00 s|");
    expect_in(string_of(seen, "whole"), "(spinlock)|2,000|1,000|150 ms|150 µs|~712 µs|");
    expect_seen(seen, "skyline", "0 0 36 0 0 0 36 36 72 72 0 0 0 0 36 0 0 0 0 0");
    expect_seen(seen, "marks", "(cut) (at lock) (write, at lock) (at unlock) (no stack)");
    expect_seen(seen, "striped", "all holders bank+0x1 bank+0x11");
    expect_seen(seen, "dragged",
                "in bank+0x10|-|1|2.00 s|2.00 s|2.00 s|2.00 s|-|\n"
                "in bank+0x20 (rwlock)|-|1|1.00 s|1.00 s|1.00 s|1.00 s|-|");
    expect_in(string_of(seen, "draggedHolders"), "(cut) 0-67, bank+0x2 0-67, bank+0x12 0-67");
    expect_in(string_of(seen, "waits"),
              "in bank+0x10|3.000 s|2.00 s|auditor (tid 9)|teller (tid 8), locked in bank+0x12\n");
    expect_in(string_of(seen, "typed"), "(rwlock)|-|1|600 ms|300 ms|");
    expect_in(string_of(seen, "span"), "--from 4.5 --to 7.1");
    expect_seen(seen, "reversed", "That span is reversed.");
    expect_seen(seen, "restored", string_of(seen, "whole"));
    expect_seen(seen, "modes",
                "read|4,000|1|1.00 s|1.00 s|1.00 s\nwrite|1,000|0|250 ms|250 ms|3.00 s");
    expect_in(string_of(seen, "facts"), "1,000 reads (25.0%) overlapped");
}

Test(html, the_timeline_and_a_span_have_all_the_waiting)
{
    json_t *seen = visit(TIMELINE_SAMPLE, "chooseShortWaits");
    expect_in(string_of(seen, "whole"), "in bank+0x12|2|0|4.00 s|0 ns|0 ns|4.00 s|");
    expect_seen(seen, "skyline", "0 0 72 72 0 0 0 0 72 72 72 72 72 72 72 72 72 72 72 72");
    expect_seen(seen, "typed", "in bank+0x11|-|~3,000|~1.50 s|~500 µs|-|-|-|");
    expect_in(string_of(seen, "holders"), "bank+0x21 0-100");
    expect_in(string_of(seen, "striped"), "bank+0x21");
}

#define MARKUP "</script><!--<script>\\\"'\\\\&amp;<img src=x>@SCRIPT@\\u0007\xc3\xa9"
#define SHOWN "</script><!--<script>\"'\\&amp;<img src=x>@SCRIPT@\\x07\xc3\xa9"

/* The module's path is "/<img>", then a byte that is not UTF-8, then a newline. */
Test(html, names_stay_text)
{
    const char *report = text_format(
        "%s%s%s", PROCESS(MARKUP, "\"path\":\"/x\",\"path_hex\":\"2f3c696d673eff0a\""),
        mutex(7, 1, 1, "1", stack(1, "1")),
        "{\"type\":\"thread\",\"pid\":7,\"run\":\"00000000000000aa\",\"tid\":8,\"name\":\"" MARKUP
        "\",\"waits\":1,\"wait_ns\":1,\"waiting\":{\"mutex\":7,\"wait_ns\":2000000,\"holder\":{"
        "\"tid\":8}}}\n");
    json_t *seen = visit(scratch_write("report", report), "readNames");
    expect_seen(seen, "program", SHOWN);
    expect_seen(seen, "thread", SHOWN);
    expect_seen(seen, "mutex", "in <img>\\xff\\x0a+0x7");
    expect_seen(seen, "holders", "all holders 0-100, <img>\\xff\\x0a+0x1 0-100");
    expect_in(string_of(seen, "facts"), SHOWN);
    expect_in(string_of(seen, "deadlock"), "Deadlock in " SHOWN " (pid 7): a thread waits");
    expect_in(string_of(seen, "deadlock"), SHOWN " (tid 8) has waited 2.00 ms");
    expect_in(string_of(seen, "waits"), "2.00 ms so far|" SHOWN " (tid 8)");
    expect_seen(seen, "images", "0");
}

Test(html, says_when_nothing_waited)
{
    json_t *seen = visit(scratch_write("report", PROCESS("calm", "\"path\":\"/m\"")), "readAll");
    expect_in(string_of(seen, "text"), "No thread had to wait");
    expect_in(string_of(seen, "text"), "Java's monitors");
    expect_not_in(string_of(seen, "text"), "Total wait");
}
