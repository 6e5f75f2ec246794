/* lockshim top, in a pipe and on a pseudo-terminal. */
#include "tests/cli/common.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

TestSuite(top, .timeout = TIMEOUT_S);

enum { POLL_US = 2000, POLLS = 10000 };

#define TOP LOCKSHIM, "top", "--interval", "0.05"

/* Output that is read as it comes. */
struct stream {
    int fd;
    size_t size, passed;
    char text[1 << 20];
};
static struct stream stream;

/* Returns where `part` next appears, and moves past it. */
static const char *await(const char *part)
{
    const char *found;
    for (int polls = 0; !(found = strstr(stream.text + stream.passed, part)); polls++) {
        cr_assert(polls < POLLS, "no \"%s\" in:\n%.3000s", part, stream.text + stream.passed);
        usleep(POLL_US);
        ssize_t got =
            read(stream.fd, stream.text + stream.size, sizeof stream.text - stream.size - 1);
        stream.size += got > 0 ? got : 0;
    }
    stream.passed = found - stream.text + strlen(part);
    return found;
}

static struct process start_watching(const char *const *argv)
{
    struct process top = process_start((struct launch){.argv = argv});
    stream.fd = open(text_format("/proc/self/fd/%d", top.out), O_RDONLY | O_CLOEXEC);
    return top;
}

static struct process start_in_batches(void)
{
    return start_watching(LIST(TOP, "out.jsonl"));
}

static void resize(unsigned short columns, unsigned short rows)
{
    cr_assert(ioctl(stream.fd, TIOCSWINSZ, &(struct winsize){rows, columns, 0, 0}) == 0);
}

static struct process start_on_terminal(const char *type, const char *interval)
{
    stream.fd = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    cr_assert(stream.fd >= 0 && grantpt(stream.fd) == 0 && unlockpt(stream.fd) == 0);
    resize(80, 24);
    return process_start((struct launch){
        .argv = LIST("sh", "-c", "exec \"$@\" <\"$0\" >\"$0\"", ptsname(stream.fd), LOCKSHIM, "top",
                     "--interval", interval, "out.jsonl"),
        .env = LIST(text_format("TERM=%s", type), "LINES=", "COLUMNS="),
    });
}

static struct process start_busy(const char *report)
{
    const char *preload = "LD_PRELOAD=" LIBRARY;
    return process_start((struct launch){
        .argv = LIST(BUSY),
        .env = LIST(preload, "LOCKSHIM_LOCK=mcs", text_format("LOCKSHIM_REPORT=%s", report)),
    });
}

static struct outcome stop(struct process process)
{
    kill(process.pid, SIGTERM);
    return process_finish(process);
}

static bool echoes(void)
{
    struct termios modes;
    cr_assert(tcgetattr(stream.fd, &modes) == 0);
    return modes.c_lflag & ECHO;
}

Test(top, follows_a_process_from_before_its_start_to_its_death)
{
    struct process top = start_in_batches();
    await("Waiting for out.jsonl");
    struct process busy = start_busy("out.jsonl");
    await("1 running, 0 ended");
    await("busy_mutex");
    await("100% early_holder");
    kill(busy.pid, SIGUSR1);
    await("100% late_holder");
    kill(busy.pid, SIGUSR2);
    await("100% late_holder");
    stop(busy);
    await("0 running, 1 ended");
    await("top holder\n\n");
    struct outcome outcome = stop(top);
    expect_equal(outcome.err, "");
    expect_not_in(outcome.out, "\033");
    expect_within_100_columns(outcome.out);
}

/* The second process adds 1000 acquisitions and 10 waits of 400 us to the static mutex. */
Test(top, rates_leave_out_what_came_before)
{
    shell("head -n 3 " SAMPLE " >out.jsonl");
    struct process top = start_in_batches();
    await("top holder\n\n");
    shell("head -n 5 " SAMPLE " >new; mv new out.jsonl");
    await("0 running, 2 ended");
    const char *period = await("over the last ") + strlen("over the last ");
    char *row = (char *)await("top holder\n") + strlen("top holder\n");
    await("\n\n");
    stop(top);

    double seconds = strtod(period, NULL), figures[4];
    for (size_t i = 0; i < 4; i++) {
        figures[i] = strtod(row, &row);
        figures[i] *= *row == 'k' ? 1000 : 1;
        row++;
    }
    cr_expect(figures[2] * seconds > 800 && figures[2] * seconds < 1200, "%s", period);
    cr_expect(figures[3] * seconds > 8 && figures[3] * seconds < 12, "%s", period);
    cr_expect(text_starts(row + strspn(row, " "), "400 us  in server+0x1234"), "%s", period);
    cr_expect(text_starts(strchr(row, '\n'), "\n\n"), "an idle mutex is shown: %s", period);
}

Test(top, watches_patterns_and_several_files)
{
    struct process top = start_watching(LIST(TOP, "out.%p", "other"));
    await("Waiting for out.%p and 1 more");
    struct process busy = start_busy("out.%p");
    await("1 running, 0 ended");
    await("busy_mutex");
    shell("cp " SAMPLE " new; mv new other");
    await("1 running, 2 ended");
    cr_expect_eq(size_of(report_json("out.%p"), "processes"), 1);
    stop(busy);
    stop(top);
    expect_in(lockshim("report", "none.%p").err, "no file matches");
}

Test(top, shows_kinds_modes_and_marks)
{
    shell("head -n 1 " WAITS_SAMPLE " | sed s/00aa/00bb/ >out.jsonl");
    struct process top = start_in_batches();
    await("top holder\n\n");
    shell("sed 's/,\"at\":\"lock\"}]*,{/,\"estimated\":true},{/' " WAITS_SAMPLE
          " >new; mv new out.jsonl");
    await(" ~80% bank+0x12*\n");
    await("in bank+0x20 (rwlock)");
    await(" 80% bank+0x21\n");
    await("reads/s, 25% overlapping");
    await("(spinlock)");
    await("(semaphore)");
    await("A ~ marks an estimate");
    stop(top);
}

Test(top, count_ends_it_and_warnings_come_once)
{
    shell("{ cat " SAMPLE "; echo '{\"torn'; } >\"$(printf 'a\\033b')\"");
    struct outcome outcome =
        process_run_ok((struct launch){.argv = LIST(TOP, "--count", "3", "a\033b")});
    cr_expect(text_count(outcome.out, "a\\x1bb: 0 running, 2 ended") == 3, "%s", outcome.out);
    cr_expect(text_count(outcome.err, "line 7") == 1, "%s", outcome.err);
}

Test(top, refuses_bad_arguments_and_foreign_files)
{
    expect_exit(lockshim("top"), 2);
    expect_exit(lockshim("top", "a", "."), 2);
    expect_exit(lockshim("top", "-"), 2);
    expect_exit(lockshim("top", "."), 2);
    expect_exit(lockshim("top", "--count", "0", "a"), 2);
    expect_exit(lockshim("top", "--count", "1x", "a"), 2);
    expect_exit(lockshim("top", "--interval", "0", "a"), 2);
    expect_exit(lockshim("top", "--interval", "nan", "a"), 2);
    struct outcome foreign = lockshim("top", scratch_write("notes", "not a report\n"));
    expect_exit(foreign, 1);
    expect_in(foreign.err, "notes");
}

Test(top, shows_the_holder_on_a_terminal)
{
    struct process top = start_on_terminal("vt100", "0.05");
    await("Waiting for out.jsonl");
    struct process busy = start_busy("out.jsonl");
    await("early_holder");
    cr_expect(!echoes());
    stop(top);
    cr_expect(echoes(), "a signal left the terminal without echo");
    stop(busy);
}

/* With no refresh due, only the resize can redraw, and only the key can end it. */
Test(top, resizes_and_quits_between_refreshes)
{
    shell("cp " SAMPLE " out.jsonl");
    struct process top = start_on_terminal("vt100", "3600");
    await("q quits");
    resize(3, 1);
    kill(top.pid, SIGWINCH);
    await("\033[J");
    resize(140, 50);
    kill(top.pid, SIGWINCH);
    await(text_format("%-49s  top holder", "mutex"));
    await("q quits");
    cr_assert(write(stream.fd, "q", 1) == 1);
    expect_exit(process_finish(top), 0);
    cr_expect(echoes());
}

Test(top, ends_when_its_terminal_goes)
{
    struct process top = start_on_terminal("vt100", "3600");
    await("q quits");
    close(stream.fd);
    struct outcome outcome = process_finish(top);
    cr_expect(!outcome.timed_out);
}

Test(top, prints_plain_text_on_a_dumb_terminal)
{
    struct process top = start_on_terminal("dumb", "0.05");
    await("yet\r\n\r\nWaiting for");
    stop(top);
}
