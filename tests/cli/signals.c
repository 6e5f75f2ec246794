/* Signals through `lockshim run`. */
#include "tests/cli/common.h"

#include <poll.h>
#include <pty.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

TestSuite(signals, .timeout = TIMEOUT_S);

enum { POLL_US = 2000, PATIENCE_MS = 15000 };

/* Returns once `prelude` has run in a shell that then idles, with its pid in `program`. */
static struct process start_idler(const char *prelude, pid_t *program)
{
    const char *script =
        text_format("%s; echo $$ >pid; mv pid ready; while :; do sleep 0.05; done", prelude);
    struct process process =
        process_start((struct launch){.argv = LIST(LOCKSHIM, "run", "bash", "-c", script)});
    for (int waited = 0; access(scratch_path("ready"), F_OK) != 0; waited += POLL_US) {
        cr_assert(waited < PATIENCE_MS * 1000, "the program never started");
        usleep(POLL_US);
    }
    *program = (pid_t)strtol(text_read(scratch_path("ready")), NULL, 10);
    return process;
}

Test(signals, dies_by_the_programs_signal)
{
    struct outcome outcome = lockshim("run", "sh", "-c", "kill -USR2 $$");
    cr_expect_eq(outcome.signal, SIGUSR2, "%s", outcome_describe(outcome));
    expect_in(outcome.err, "no report");
}

Test(signals, reach_the_program)
{
    const int numbers[] = {SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGRTMIN + 1};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        pid_t program;
        struct process process = start_idler(text_format("trap 'exit 5' %d", numbers[i]), &program);
        kill(process.pid, numbers[i]);
        expect_exit(process_finish(process), 5);
        unlink(scratch_path("ready"));
    }
}

Test(signals, the_program_inherits_mask_and_ignored_signals)
{
    const char *script = "env --ignore-signal=HUP,CHLD --block-signal=USR1 %s "
                         "grep -E 'Sig(Ign|Blk)' /proc/self/status";
    expect_equal(shell(text_format(script, "\"$0\" run")).out, shell(text_format(script, "")).out);
}

Test(signals, the_job_stops_and_continues_as_one)
{
    pid_t program;
    struct process process = start_idler("trap 'exit 5' TERM", &program);
    kill(process.pid, SIGTSTP);
    int status;
    cr_assert_eq(waitpid(process.pid, &status, WUNTRACED), process.pid);
    cr_expect(WIFSTOPPED(status));
    expect_in(text_read(text_format("/proc/%d/status", program)), "(stopped)");
    kill(process.pid, SIGCONT);
    kill(process.pid, SIGTERM);
    expect_exit(process_finish(process), 5);
}

Test(signals, sigkill_takes_the_program_too)
{
    /* The orphan comes to us, and so does the folder that nobody is left to remove. */
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    setenv("TMPDIR", scratch_folder(), true);
    chmod(scratch_folder(), 0711); /* or the spool would go to /tmp */
    pid_t program;
    struct process process = start_idler(":", &program);
    kill(process.pid, SIGKILL);
    int status;
    cr_assert_eq(waitpid(process.pid, &status, 0), process.pid);
    cr_assert_eq(waitpid(program, &status, 0), program);
    cr_expect(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
}

/* Returns once the program has written to its terminal. */
static pid_t start_on_terminal(const char *const *argv, int *terminal)
{
    pid_t pid = forkpty(terminal, NULL, NULL, NULL);
    if (pid == 0) {
        signal(SIGHUP, SIG_DFL);
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        execv(argv[0], (char **)argv);
        _exit(127);
    }
    cr_assert(pid > 0);
    cr_assert_eq(poll(&(struct pollfd){*terminal, POLLIN, 0}, 1, PATIENCE_MS), 1);
    return pid;
}

Test(signals, ctrl_c_arrives_once)
{
    int terminal, status;
    pid_t pid = start_on_terminal(LIST(LOCKSHIM, "run", "--no-report", INTERRUPTS), &terminal);
    cr_assert_eq(write(terminal, "\003", 1), 1);
    cr_assert_eq(waitpid(pid, &status, 0), pid);
    cr_expect(WIFEXITED(status) && WEXITSTATUS(status) == 1, "status %#x", status);
}

Test(signals, a_hang_up_reaches_the_program)
{
    int terminal, status;
    pid_t pid = start_on_terminal(
        LIST(LOCKSHIM, "run", "--no-report", "sh", "-c", "echo ready; exec sleep 10"), &terminal);
    close(terminal);
    cr_assert_eq(waitpid(pid, &status, 0), pid);
    cr_expect(WIFSIGNALED(status) && WTERMSIG(status) == SIGHUP, "status %#x", status);
}
