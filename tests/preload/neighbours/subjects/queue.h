// What plugin_host shares with its plug-in. The two take turns to add to `count`.
#pragma once

#include <pthread.h>

struct queue {
    pthread_mutex_t mutex;
    pthread_cond_t changed;
    int count;
};

static inline void take_turn(struct queue *queue, int parity)
{
    pthread_mutex_lock(&queue->mutex);
    while (queue->count % 2 != parity)
        pthread_cond_wait(&queue->changed, &queue->mutex);
    queue->count++;
    pthread_cond_signal(&queue->changed);
    pthread_mutex_unlock(&queue->mutex);
}
