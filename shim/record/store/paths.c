#include "shim/record/store/paths.h"

#include "locks/platform/kernel.h"
#include "shim/format/live.h"
#include "shim/record/store/entries.h"
#include "shim/say.h"

#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>

static const char *pattern;
static long spare_user = -1;
static char base[PATH_MAX], path[PATH_MAX]; /* static, since the stack may be tiny */

/* The root directory and the report folder's device at start-up, to detect a chroot or a new
 * mount. */
static struct view {
    uint64_t root_device, root, folder_device;
} first_view;

static _Atomic bool in_sandbox;
static long first_seccomp;

void paths_enter_sandbox(void)
{
    store_release(&in_sandbox, true);
}

bool paths_in_sandbox(void)
{
    return load_acquire(&in_sandbox);
}

/* Returns a value that changes if the program enters a sandbox without calling libc. In a
 * container, a filter exists from the start, and the kernel does not show that another was added.
 * But a program sets no_new_privs before it adds one, so the value includes that flag. */
static long seccomp_state(void)
{
    long mode = KERNEL(prctl, PR_GET_SECCOMP);
    return mode > 0 ? 2 * mode + (KERNEL(prctl, PR_GET_NO_NEW_PRIVS) > 0) : mode;
}

static struct text expand(char *buffer, size_t size, uint32_t pid)
{
    struct text text = text_in(buffer, size);
    text_add(&text, base);
    for (const char *at = pattern; *at; at++) {
        char field = at[0] == '%' && at[1] && strchr("pe%", at[1]) ? *++at : '\0';
        if (field == 'p')
            text_number(&text, pid);
        else if (field == 'e')
            text_add(&text, process_entry()->program);
        else
            text_bytes(&text, at, 1);
    }
    return text;
}

static const char *name_if_fits(const struct text *text)
{
    return text_fits(text) ? text->start : NULL;
}

const char *path_of_report(void)
{
    struct text text = expand(path, sizeof path, process_entry()->pid);
    return name_if_fits(&text);
}

const char *path_of_spare(void)
{
    struct text text = expand(path, sizeof path, 0);
    if (spare_user >= 0) {
        text_add(&text, USER_INFIX);
        text_number(&text, (uint64_t)spare_user);
    }
    text_add(&text, SPARE_SUFFIX);
    return name_if_fits(&text);
}

void paths_use_own_spare(void)
{
    spare_user = KERNEL(geteuid);
}

const char *path_of_live(void)
{
    const struct process_entry *process = process_entry();
    struct text text = expand(path, sizeof path, process->pid);
    text_add(&text, ".");
    text_number(&text, process->pid);
    text_add(&text, ".");
    text_hex(&text, __builtin_bswap64(process->run), 16);
    text_add(&text, LIVE_SUFFIX);
    return name_if_fits(&text);
}

const char *path_of_folder(void)
{
    char *slash = path_of_report() ? strrchr(path, '/') : NULL;
    if (!slash)
        return ".";
    slash[1] = '\0';
    return path;
}

static struct view current_view(void)
{
    struct stat status = {0};
    KERNEL(newfstatat, AT_FDCWD, "/", &status, 0);
    struct view view = {status.st_dev, status.st_ino, first_view.folder_device};
    if (KERNEL(newfstatat, AT_FDCWD, path_of_folder(), &status, 0) == 0)
        view.folder_device = status.st_dev;
    return view;
}

void paths_start(const char *report)
{
    pattern = report;
    long length = report[0] == '/' ? 0 : KERNEL(getcwd, base, sizeof base - 1);
    base[length > 0 ? length : 0] = '\0';
    if (length > 2)
        base[length - 1] = '/';
    first_view = current_view();
    first_seccomp = seccomp_state();
}

/* A filter that the program has set up for itself may kill it for opening a file. After a chroot,
 * the names lead somewhere that nobody will look. */
int paths_why_unusable(void)
{
    if (paths_in_sandbox() || seccomp_state() != first_seccomp)
        return CAUSE_SANDBOX;
    struct view view = current_view();
    return memcmp(&view, &first_view, sizeof view) != 0 ? CAUSE_ROOT : 0;
}

void paths_warn(const char *what, int cause)
{
    static const char *const causes[] = {
        [-CAUSE_ROOT] = "the process has changed its root or its mounts",
        [-CAUSE_SANDBOX] = "the process has entered a seccomp sandbox or set no_new_privs",
        [-CAUSE_LOW_DISK] = "its disk is nearly full",
        [-CAUSE_SPARE_FULL] = "the spare live file is full",
        [-CAUSE_CLOSED] = "the program has closed or redirected that descriptor",
    };
    static char name[PATH_MAX], shown[2048];
    struct text text = text_in(shown, sizeof shown);
    expand(name, sizeof name, process_entry()->pid);
    text_visible(&text, name, strlen(name));
    SAY(what, shown, ": ", cause < 0 ? causes[-cause] : strerrordesc_np(cause));
}
