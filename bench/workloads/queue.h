/* The textbook bounded queue: a mutex and two condition variables, signalled under the mutex. */
#pragma once

#include "bench/workloads/frame.h"

enum { QUEUE_CAPACITY = 16 };

/* All-zero is empty. */
struct APART queue {
    pthread_mutex_t mutex;
    pthread_cond_t not_empty, not_full;
    unsigned long head, tail;
    void *items[QUEUE_CAPACITY];
};

static inline void queue_put(struct queue *queue, void *item)
{
    pthread_mutex_lock(&queue->mutex);
    while (queue->tail - queue->head == QUEUE_CAPACITY)
        pthread_cond_wait(&queue->not_full, &queue->mutex);
    queue->items[queue->tail++ % QUEUE_CAPACITY] = item;
    pthread_cond_signal(&queue->not_empty);
    pthread_mutex_unlock(&queue->mutex);
}

static inline void *queue_take(struct queue *queue)
{
    pthread_mutex_lock(&queue->mutex);
    while (queue->tail == queue->head)
        pthread_cond_wait(&queue->not_empty, &queue->mutex);
    void *item = queue->items[queue->head++ % QUEUE_CAPACITY];
    pthread_cond_signal(&queue->not_full);
    pthread_mutex_unlock(&queue->mutex);
    return item;
}
