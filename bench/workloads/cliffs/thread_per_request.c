/* Each request gets a new thread, which makes a few calls to its connection's thread and waits for
 * each answer on a condition variable. Progress is requests. */
#include "bench/workloads/frame.h"

enum { CALLS = 3 };

static struct APART channel {
    pthread_mutex_t mutex;
    pthread_cond_t asked, answered;
    bool pending;
} channels[MAX_WORKERS];

static void *request(void *context)
{
    struct channel *channel = context;
    for (int i = 0; i < CALLS; i++) {
        pthread_mutex_lock(&channel->mutex);
        channel->pending = true;
        pthread_cond_signal(&channel->asked);
        while (channel->pending)
            pthread_cond_wait(&channel->answered, &channel->mutex);
        pthread_mutex_unlock(&channel->mutex);
    }
    return NULL;
}

static void serve_connection(struct worker *self)
{
    struct channel *channel = &channels[self->id];
    for (;; add_progress(self, 1)) {
        pthread_t thread = start_thread(request, channel);
        for (int i = 0; i < CALLS; i++) {
            pthread_mutex_lock(&channel->mutex);
            while (!channel->pending)
                pthread_cond_wait(&channel->asked, &channel->mutex);
            channel->pending = false;
            pthread_cond_signal(&channel->answered);
            pthread_mutex_unlock(&channel->mutex);
        }
        pthread_join(thread, NULL);
    }
}

void start_workload(void)
{
    start_workers(argument("CONNECTIONS", 1, MAX_WORKERS), serve_connection);
}
