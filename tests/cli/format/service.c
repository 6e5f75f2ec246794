/* service STEP...: does, in order, what services do to themselves. See `steps`. */
#include <errno.h>
#include <grp.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { NOBODY = 65534, WORKERS = 100, MANY = 2000 };

pthread_mutex_t busy = PTHREAD_MUTEX_INITIALIZER;
static char **rest;

#define CHECK(condition) ((condition) ? (void)0 : (perror(#condition), _exit(99)))

static void *wait_in_vain(void *unused)
{
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_nsec += 2000000;
    deadline.tv_sec += deadline.tv_nsec / 1000000000;
    deadline.tv_nsec %= 1000000000;
    CHECK(pthread_mutex_timedlock(&busy, &deadline) == ETIMEDOUT);
    return unused;
}

/* Exactly one time-out, however the threads are scheduled. */
static void contend(void)
{
    pthread_t thread;
    pthread_mutex_lock(&busy);
    CHECK(pthread_create(&thread, NULL, wait_in_vain, NULL) == 0);
    pthread_join(thread, NULL);
    pthread_mutex_unlock(&busy);
}

/* Takes many blocks of a live file. The library copies them at the next wait. */
static void try_many(void)
{
    static pthread_mutex_t *many;
    CHECK(many = calloc(MANY, sizeof(pthread_mutex_t)));
    for (int i = 0; i < MANY; i++) {
        pthread_mutex_lock(&many[i]);
        CHECK(pthread_mutex_trylock(&many[i]) == EBUSY);
        pthread_mutex_unlock(&many[i]);
    }
}

static void *wait_for_ever(void *unused)
{
    pthread_mutex_lock(&busy);
    return unused;
}

static void get_stuck(void)
{
    pthread_t thread;
    pthread_mutex_lock(&busy);
    CHECK(pthread_create(&thread, NULL, wait_for_ever, NULL) == 0);
}

static void change_user(void)
{
    CHECK(setgroups(0, NULL) == 0 && setgid(NOBODY) == 0 && setuid(NOBODY) == 0);
}

static void enter_jail(void)
{
    CHECK(chroot("jail") == 0 && chdir("/") == 0);
}

static void filter_call(unsigned number, unsigned action)
{
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ, number, 1, 0),
        BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW),
        BPF_STMT(BPF_RET, action),
    };
    struct sock_fprog filter = {sizeof rules / sizeof *rules, rules};
    CHECK(syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0, &filter) == 0);
}

/* As a container's runtime does, with privileges. */
static void enter_container(void)
{
    filter_call(SYS_reboot, SECCOMP_RET_ERRNO | EPERM);
}

static void act_as_emulator(void)
{
    CHECK(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
    filter_call(SYS_mremap, SECCOMP_RET_ERRNO | ENOMEM);
}

/* Opening or removing a file is fatal from here on. libc sees nothing of it. */
static void enter_sandbox_directly(void)
{
    CHECK(syscall(SYS_prctl, PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
    filter_call(SYS_openat, SECCOMP_RET_KILL_PROCESS);
    filter_call(SYS_unlinkat, SECCOMP_RET_KILL_PROCESS);
}

/* As libseccomp and browsers do it. Asking about a file, or about the sandbox, is fatal too. */
static void enter_sandbox(void)
{
    CHECK(prctl(PR_SET_NO_NEW_PRIVS, 2, 0, 0, 0) == -1 && errno == EINVAL);
    CHECK(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
    enter_sandbox_directly();
    filter_call(SYS_statfs, SECCOMP_RET_KILL_PROCESS);
    filter_call(SYS_prctl, SECCOMP_RET_KILL_PROCESS);
}

/* It keeps stdin and stdout, through which a test steers it and sees it end. */
static void daemonise(void)
{
    CHECK(daemon(0, 1) == 0);
    closefrom(STDERR_FILENO);
}

/* Each does the remaining steps, one after another. */
static void fork_workers(void)
{
    for (int i = 0; i < WORKERS; i++) {
        pid_t worker = fork();
        if (worker == 0)
            return;
        CHECK(waitpid(worker, NULL, 0) == worker);
    }
    puts("done");
    fflush(stdout);
    getchar();
    exit(0);
}

static void execute_again(void)
{
    *--rest = "./service";
    CHECK(execv(rest[0], rest) == 0);
}

static void pause_for_input(void)
{
    puts("paused");
    fflush(stdout);
    getchar();
}

static void vanish(void)
{
    _exit(0);
}

static void terminate(void)
{
    raise(SIGTERM);
}

static const struct {
    const char *name;
    void (*take)(void);
} steps[] = {
    {"contend", contend},
    {"stuck", get_stuck},
    {"user", change_user},
    {"chroot", enter_jail},
    {"daemon", daemonise},
    {"seccomp", enter_sandbox},
    {"workers", fork_workers},
    {"_exit", vanish},
    {"exec", execute_again},
    {"pause", pause_for_input},
    {"term", terminate},
    {"container", enter_container},
    {"many", try_many},
    {"emulator", act_as_emulator},
    {"direct", enter_sandbox_directly},
};

int main(int argc, char **argv)
{
    (void)argc;
    for (rest = argv + 1; *rest;) {
        size_t i = 0;
        while (strcmp(steps[i].name, *rest) != 0)
            CHECK(++i < sizeof steps / sizeof *steps);
        rest++;
        steps[i].take();
    }
    return 0;
}
