/* `sleepers MODE ROUNDS`: three threads take turns at one lock, and the program prints how many
 * nanoseconds they waited. All waits pass through `visit`. With 0 rounds it runs until killed. */
#include <linux/futex.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { THREADS = 3, HOLD_US = 20000, REST_US = 2000 };

static const char *mode;
static long rounds;
static atomic_long waited;
static atomic_int word;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static long now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1000000000 + time.tv_nsec;
}

static int is(const char *name)
{
    return strcmp(mode, name) == 0;
}

/* As libgomp and Go make the call. */
static void inline_futex(long operation, long value)
{
#ifdef __x86_64__
    register long timeout __asm__("r10") = 0;
    long result = SYS_futex;
    __asm__ volatile("syscall"
                     : "+a"(result)
                     : "D"(&word), "S"(operation), "d"(value), "r"(timeout)
                     : "rcx", "r11", "memory");
#else
    register long x0 __asm__("x0") = (long)&word, x1 __asm__("x1") = operation,
                     x2 __asm__("x2") = value, x3 __asm__("x3") = 0, x8 __asm__("x8") = SYS_futex;
    __asm__ volatile("svc 0" : "+r"(x0) : "r"(x1), "r"(x2), "r"(x3), "r"(x8) : "memory");
#endif
}

static void futex(long operation, long value)
{
    if (is("inline"))
        inline_futex(operation, value);
    else
        syscall(SYS_futex, &word, operation, value, NULL, NULL, 0);
}

/* Calls flockfile from code that is in no file, as a JIT compiler's is. */
static void lock_from_generated_code(void)
{
#ifdef __x86_64__
    /* push %rax; call *%rsi; pop %rax; ret */
    static const unsigned char code[] = {0x50, 0xff, 0xd6, 0x58, 0xc3};
#else
    /* stp x29, x30, [sp, -16]!; blr x1; ldp x29, x30, [sp], 16; ret */
    static const unsigned code[] = {0xa9bf7bfd, 0xd63f0020, 0xa8c17bfd, 0xd65f03c0};
#endif
    char *page = mmap(NULL, sizeof code, PROT_READ | PROT_WRITE | PROT_EXEC,
                      MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (page == MAP_FAILED)
        abort();
    memcpy(page, code, sizeof code);
    __builtin___clear_cache(page, page + sizeof code);
    void (*call)(FILE *, void (*)(FILE *));
    memcpy(&call, &page, sizeof call);
    call(stderr, flockfile);
    munmap(page, sizeof code);
}

static void hold(long since)
{
    waited += now() - since;
    usleep(HOLD_US);
}

__attribute__((noinline)) static void visit(void)
{
    long since = now();
    if (is("pthread")) {
        pthread_mutex_lock(&mutex);
        hold(since);
        pthread_mutex_unlock(&mutex);
    } else if (is("inline") || is("syscall")) {
        while (atomic_exchange(&word, 2))
            futex(FUTEX_WAIT_PRIVATE, 2);
        hold(since);
        word = 0;
        futex(FUTEX_WAKE_PRIVATE, 1);
    } else {
        if (is("generated"))
            lock_from_generated_code();
        else
            flockfile(stderr);
        hold(since);
        funlockfile(stderr);
    }
    usleep(REST_US);
}

static void *take_turns(void *unused)
{
    for (long round = 0; !rounds || round < rounds; round++)
        visit();
    return unused;
}

int main(int argc, char **argv)
{
    if (argc != 3)
        return EXIT_FAILURE;
    mode = argv[1];
    rounds = strtol(argv[2], NULL, 10);
    if (is("undumpable"))
        prctl(PR_SET_DUMPABLE, 0);
    prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY); /* for Yama, since attach is not our parent */
    if (is("fork") && fork() > 0)
        return wait(NULL) < 0;
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, take_turns, NULL);
    if (!rounds && (puts("ready") < 0 || fflush(stdout) != 0))
        return EXIT_FAILURE;
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    printf("%ld\n", (long)waited);
    return EXIT_SUCCESS;
}
