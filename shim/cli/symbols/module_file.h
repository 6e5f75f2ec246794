/* Finds a file from which a module's addresses can be named, and opens it with libdw. libdw then
 * finds a separate debug file by itself, and asks the servers in DEBUGINFOD_URLS last. */
#pragma once

#include "shim/cli/model/model.h"

#include <elfutils/libdwfl.h>

/* A session for each file, since all are at address 0. */
struct module_file {
    Dwfl *session;
    Dwfl_Module *elf;
};

/* The file at the module's path. Returns why that cannot be used, or NULL. */
const char *module_file_open(struct module_file *file, const struct module *module);

/* The file that a process had mapped: see mapped_files.h. */
bool module_file_open_mapped(struct module_file *file, const struct module *module);

/* The debug file of the build that ran, which is enough even if the module itself is gone. */
bool module_file_open_debug(struct module_file *file, const struct module *module);

/* Only after success. */
void module_file_close(struct module_file *file);

/* Looks for debug files in `folder` before /usr/lib/debug. Returns false, having said why not. */
bool module_files_search_in(const char *folder);

/* `size` may be libdw's -1 for an error. */
bool build_id_equals(const unsigned char *bits, ssize_t size, const char *hex);
