#include "shim/cli/commands/run/program.h"

#include "shim/cli/support/memory.h"
#include "shim/cli/support/message.h"

#include <errno.h>
#include <fcntl.h>
#include <gelf.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/xattr.h>
#include <unistd.h>

/* The kernel's limits on the length of a #! line, and on nested interpreters. */
enum { SCRIPT_LINE_MAX = 256, SCRIPT_DEPTH_MAX = 5 };

/* Our own ELF header, which the linker defines. The library has the same class and machine. */
extern const ElfW(Ehdr) __ehdr_start;

static bool is_executable(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) && access(path, X_OK) == 0;
}

static char *search_path(const char *name)
{
    if (strchr(name, '/'))
        return is_executable(name) ? copy_string(name) : NULL;
    for (const char *folder = getenv("PATH") ?: "/bin:/usr/bin";; folder++) {
        int length = (int)strcspn(folder, ":");
        char *path = formatted("%.*s%s%s", length, folder, length ? "/" : "", name);
        if (is_executable(path))
            return path;
        free(path);
        folder += length;
        if (*folder == '\0')
            return NULL;
    }
}

static bool read_start(const char *path, char *buffer, size_t size)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    bool good = read(fd, buffer, size) > 0;
    close(fd);
    return good;
}

/* The program that a script's #! line names, directly or through env; or NULL. */
static char *interpreter_of(const char *path)
{
    char line[SCRIPT_LINE_MAX + 1] = "", *rest;
    if (!read_start(path, line, SCRIPT_LINE_MAX) || strncmp(line, "#!", 2) != 0)
        return NULL;

    line[strcspn(line, "\n")] = '\0';
    const char *interpreter = strtok_r(line + 2, " \t", &rest);
    if (!interpreter || !is_executable(interpreter))
        return NULL;
    if (strcmp(basename(interpreter), "env") == 0)
        for (const char *word; (word = strtok_r(NULL, " \t", &rest));)
            if (word[0] != '-' && !strchr(word, '='))
                return search_path(word);
    return copy_string(interpreter);
}

/* The loader restricts LD_PRELOAD only if the exec actually raises privileges. */
static const char *privilege_obstacle(const char *path)
{
    struct stat status;
    struct statvfs mount;
    if (stat(path, &status) != 0 || (statvfs(path, &mount) == 0 && mount.f_flag & ST_NOSUID))
        return NULL;
    if (getuid() != 0 && getxattr(path, "security.capability", NULL, 0) > 0)
        return "has file capabilities";
    if (prctl(PR_GET_NO_NEW_PRIVS, 0, 0, 0, 0) == 1)
        return NULL;
    if (status.st_mode & S_ISUID && status.st_uid != getuid())
        return "is setuid";
    if (status.st_mode & S_ISGID && status.st_mode & S_IXGRP && status.st_gid != getgid())
        return "is setgid";
    return NULL;
}

static bool has_soname(Elf *elf, const GElf_Phdr *dynamic)
{
    Elf_Data *data =
        elf_getdata_rawchunk(elf, (int64_t)dynamic->p_offset, dynamic->p_filesz, ELF_T_DYN);
    GElf_Dyn entry;
    for (int i = 0; data && gelf_getdyn(data, i, &entry); i++)
        if (entry.d_tag == DT_SONAME)
            return true;
    return false;
}

/* A dynamic program has PT_INTERP. The loader itself (ld.so) has none, but also honours LD_PRELOAD.
 * Its soname distinguishes it from a static PIE. */
static bool uses_loader(Elf *elf)
{
    GElf_Phdr segment;
    for (int i = 0; gelf_getphdr(elf, i, &segment); i++)
        if (segment.p_type == PT_INTERP ||
            (segment.p_type == PT_DYNAMIC && has_soname(elf, &segment)))
            return true;
    return false;
}

static const char *elf_obstacle(Elf *elf)
{
    GElf_Ehdr header;
    if (!gelf_getehdr(elf, &header))
        return NULL;
    if (header.e_ident[EI_CLASS] != __ehdr_start.e_ident[EI_CLASS])
        return header.e_ident[EI_CLASS] == ELFCLASS32 ? "is 32-bit" : "is 64-bit";
    if (header.e_machine != __ehdr_start.e_machine)
        return "is for another architecture";
    return uses_loader(elf) ? NULL : "is statically linked";
}

static const char *file_obstacle(const char *path)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return NULL;
    elf_version(EV_CURRENT);
    Elf *elf = elf_begin(fd, ELF_C_READ, NULL);
    const char *obstacle = elf_obstacle(elf);
    elf_end(elf);
    close(fd);
    return obstacle;
}

/* Returns the file that the kernel will load after following #! lines, or NULL. */
static char *loaded_file(const char *name)
{
    char *path = search_path(name), *next;
    for (int depth = 0; path && depth < SCRIPT_DEPTH_MAX && (next = interpreter_of(path));
         depth++) {
        free(path);
        path = next;
    }
    return path;
}

char *program_obstacle(const char *name)
{
    char *path = loaded_file(name);
    if (!path)
        return NULL;
    const char *obstacle = privilege_obstacle(path) ?: file_obstacle(path);
    char *text = obstacle ? formatted("%s %s, so it cannot be preloaded", path, obstacle) : NULL;
    free(path);
    return text;
}

bool program_check(const char *name)
{
    char *obstacle = program_obstacle(name);
    if (!obstacle)
        return true;
    say("%s; running it with its own locks", obstacle);
    free(obstacle);
    return false;
}

/* execvp passes a file that the kernel rejects to the shell. That suits a script without a #! line,
 * but not a binary for another architecture, so ELF files go through execv. */
int program_execute(char **argv)
{
    char *path = search_path(argv[0]), magic[SELFMAG] = "";
    if (path && read_start(path, magic, SELFMAG) && memcmp(magic, ELFMAG, SELFMAG) == 0)
        execv(path, argv);
    else
        execvp(argv[0], argv);
    int error = errno;
    free(path);
    return error;
}
