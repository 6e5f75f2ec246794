#include "tests/programs/stopping.h"

#include "tests/programs/check.h"

#include <errno.h>
#include <signal.h>
#include <stdbool.h>

static int obeyed[2], resumed[2]; // pipes

static void stop_here(int number)
{
    int saved = errno;
    char byte = (char)number;
    if (write(obeyed[1], &byte, 1) != 1 || read(resumed[0], &byte, 1) != 1 ||
        write(obeyed[1], &byte, 1) != 1)
        _exit(2);
    errno = saved;
}

static void await_obedience(void)
{
    char byte;
    CHECK(read(obeyed[0], &byte, 1) == 1);
}

void stop_thread(pthread_t thread)
{
    static bool prepared;
    if (!prepared) {
        CHECK(pipe(obeyed) == 0 && pipe(resumed) == 0);
        CHECK(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = stop_here}, NULL) == 0);
        prepared = true;
    }
    CHECK(pthread_kill(thread, SIGUSR1) == 0);
    await_obedience();
}

void resume_thread(void)
{
    CHECK(write(resumed[1], "", 1) == 1);
    await_obedience();
}
