#include "shim/cli/symbols/module_file.h"

#include "shim/cli/support/message.h"
#include "shim/cli/support/quote.h"
#include "shim/cli/symbols/mapped_files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SYSTEM_FOLDER "/usr/lib/debug"

static char *extra_folder;
static char *search_path; /* in libdw's notation; NULL for its default */

bool module_files_search_in(const char *folder)
{
    /* libdw looks for build ids only under absolute paths. */
    char *absolute = realpath(folder, NULL);
    if (!absolute || strchr(absolute, ':')) {
        say("%s: %s", folder,
            absolute ? "a folder of debug files cannot have ':' in its path" : strerror(errno));
        free(absolute);
        return false;
    }
    free(extra_folder);
    free(search_path);
    extra_folder = absolute;
    search_path = formatted(":.debug:%s:" SYSTEM_FOLDER, absolute);
    return true;
}

bool build_id_equals(const unsigned char *bits, ssize_t size, const char *hex)
{
    if (size <= 0 || strlen(hex) != 2 * (size_t)size)
        return false;
    for (ssize_t i = 0; i < size; i++) {
        char digits[3];
        snprintf(digits, sizeof digits, "%02x", bits[i]);
        if (strncasecmp(digits, hex + 2 * i, 2) != 0)
            return false;
    }
    return true;
}

static bool has_build_id(Dwfl_Module *elf, const char *expected)
{
    const unsigned char *bits = NULL;
    GElf_Addr where;
    int size = dwfl_module_build_id(elf, &bits, &where);
    return build_id_equals(bits, size, expected);
}

static Dwfl *begin_session(void)
{
    static const Dwfl_Callbacks callbacks = {
        .find_debuginfo = dwfl_standard_find_debuginfo,
        .debuginfo_path = &search_path,
        .section_address = dwfl_offline_section_address,
    };
    /* By default, a server that does not answer would hold up each module for 90 seconds. */
    if (getenv("DEBUGINFOD_URLS"))
        setenv("DEBUGINFOD_TIMEOUT", "10", false);
    return must(dwfl_begin(&callbacks));
}

void module_file_close(struct module_file *file)
{
    dwfl_end(file->session);
}

/* Takes ownership of `fd`. libdw looks for a debug link's file beside `path`. */
static const char *open_descriptor(struct module_file *file, int fd, const char *path,
                                   const char *build_id)
{
    file->session = begin_session();
    file->elf = dwfl_report_elf(file->session, path, path, fd, 0, true);
    dwfl_report_end(file->session, NULL, NULL);
    if (file->elf && (!build_id || has_build_id(file->elf, build_id)))
        return NULL;
    if (!file->elf)
        close(fd);
    module_file_close(file);
    return file->elf ? "rebuilt since the run (its build id differs)" : "not an ELF file";
}

static const char *open_path(struct module_file *file, const char *path, const char *build_id)
{
    /* The path comes from a file that anyone may have written: opening a FIFO would hang. */
    struct stat status;
    if (stat(path, &status) != 0)
        return strerror(errno);
    if (!S_ISREG(status.st_mode))
        return "not a regular file";
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    return fd < 0 ? strerror(errno) : open_descriptor(file, fd, path, build_id);
}

const char *module_file_open(struct module_file *file, const struct module *module)
{
    return open_path(file, module->path, module->build_id);
}

bool module_file_open_mapped(struct module_file *file, const struct module *module)
{
    int held = mapped_files_find(module->path, module->build_id);
    int fd = held < 0 ? -1 : fcntl(held, F_DUPFD_CLOEXEC, 0);
    return fd >= 0 && !open_descriptor(file, fd, module->path, module->build_id);
}

static bool open_in_folder(struct module_file *file, const char *folder, const char *id)
{
    if (!folder)
        return false;
    char *path = formatted("%s/.build-id/%.2s/%s.debug", folder, id, id + 2);
    bool opened = !open_path(file, path, id);
    free(path);
    return opened;
}

/* libdw asks debuginfod only on behalf of a module, so this makes up one that has just the id. */
static int fetch_debug_file(const char *id)
{
    unsigned char *bits = (unsigned char *)from_hex(id);
    Dwfl *session = begin_session();
    Dwfl_Module *module = dwfl_report_module(session, id, 0, 1);
    char *path = NULL;
    int fd = -1;
    if (bits && module && dwfl_module_report_build_id(module, bits, strlen(id) / 2, 0) == 0)
        fd = dwfl_standard_find_debuginfo(module, NULL, id, 0, NULL, NULL, 0, &path);
    dwfl_end(session);
    free(path);
    free(bits);
    return fd;
}

bool module_file_open_debug(struct module_file *file, const struct module *module)
{
    const char *id = module->build_id;
    if (!id || strlen(id) <= 2 || id[strspn(id, "0123456789abcdef")] != '\0')
        return false;
    if (open_in_folder(file, extra_folder, id) || open_in_folder(file, SYSTEM_FOLDER, id))
        return true;
    int fd = getenv("DEBUGINFOD_URLS") ? fetch_debug_file(id) : -1;
    return fd >= 0 && !open_descriptor(file, fd, module->path, id);
}
