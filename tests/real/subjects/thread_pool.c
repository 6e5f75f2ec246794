/* A GLib thread pool adds up the numbers to 40 under one GMutex. */
#include <glib.h>

static GMutex guard;
static int total;

static void add(gpointer number, gpointer unused)
{
    (void)unused;
    g_mutex_lock(&guard);
    g_usleep(1000);
    total += GPOINTER_TO_INT(number);
    g_mutex_unlock(&guard);
}

int main(void)
{
    GThreadPool *pool = g_thread_pool_new(add, NULL, 4, TRUE, NULL);
    for (int number = 1; number <= 40; number++)
        g_thread_pool_push(pool, GINT_TO_POINTER(number), NULL);
    g_thread_pool_free(pool, FALSE, TRUE);
    g_print("%d\n", total);
}
