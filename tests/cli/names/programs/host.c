/* host PATH SCRIPT: loads a library of part.c, contends in it, and runs SCRIPT while it is loaded.
 * If PATH is "-", the library is stdin, and is loaded from a memfd. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sendfile.h>

int main(int argc, char **argv)
{
    if (argc != 3)
        return 2;
    char *path = argv[1];
    if (strcmp(path, "-") == 0) {
        int fd = memfd_create("unpacked", MFD_CLOEXEC);
        if (sendfile(fd, 0, NULL, 1 << 24) <= 0 || asprintf(&path, "/proc/self/fd/%d", fd) < 0)
            return 1;
    }
    void (*part)(int) = dlsym(dlopen(path, RTLD_NOW), "part");
    if (!part)
        return 1;
    part(50);
    unsetenv("LD_PRELOAD");
    return system(argv[2]) != 0; /* NOLINT(cert-env33-c) */
}
