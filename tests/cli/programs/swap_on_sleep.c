/* Preloaded into `lockshim report --for`: between its two readings, the file "later" becomes the
 * file "report". */
#include <stdio.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

__attribute__((visibility("default"))) int
clock_nanosleep(clockid_t clock, int flags, const struct timespec *until, struct timespec *left)
{
    rename("later", "report");
    return (int)syscall(SYS_clock_nanosleep, clock, flags, until, left);
}
