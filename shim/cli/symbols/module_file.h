/* Finds a file from which a module's addresses can be named, and opens it with libdw. libdw then
 * finds a separate debug file by itself, and asks the servers in DEBUGINFOD_URLS last. */
#pragma once

#include "shim/cli/model/model.h"

#include <elfutils/libdwfl.h>

/* Each file has its own libdw session, since all files are loaded at address 0. */
struct module_file {
    Dwfl *session;
    Dwfl_Module *elf;
};

/* Opens the file at the module's path. Returns NULL, or why the file cannot be used. */
const char *module_file_open(struct module_file *file, const struct module *module);

/* Opens the file that a process had mapped: see mapped_files.h. */
bool module_file_open_mapped(struct module_file *file, const struct module *module);

/* Opens the debug file with the module's build id, which is enough even if the module itself is
 * gone. */
bool module_file_open_debug(struct module_file *file, const struct module *module);

/* Call this only after a successful open. */
void module_file_close(struct module_file *file);

/* Makes later searches look for debug files in `folder` before /usr/lib/debug. Returns false, with
 * a message, if the folder cannot be used. */
bool module_files_search_in(const char *folder);

/* `size` may be libdw's -1 for an error. */
bool build_id_equals(const unsigned char *bits, ssize_t size, const char *hex);
