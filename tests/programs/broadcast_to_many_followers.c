// A writer broadcasts each append with the mutex held, while many followers wait for the log's end.
// Broadcasts meet followers that are asleep, just woken and about to sleep, and none may be missed.
#include "tests/programs/common.h"

enum { FULL_FOLLOWERS = 200 };
static pthread_mutex_t mutex;
static pthread_cond_t grown;
static int length, final_length;

static void *follow(void *unused)
{
    lock(&mutex);
    while (length < final_length)
        CHECK(pthread_cond_wait(&grown, &mutex) == 0);
    unlock(&mutex);
    return unused;
}

int main(int argc, char **argv)
{
    int follower_count = wants_full_size(argc, argv) ? FULL_FOLLOWERS : 8;
    final_length = 100 * follower_count;
    pthread_t followers[FULL_FOLLOWERS];
    for (int i = 0; i < follower_count; i++)
        followers[i] = spawn_until_blocked(follow, NULL);
    for (int i = 0; i < final_length; i++) {
        lock(&mutex);
        length++;
        CHECK(pthread_cond_broadcast(&grown) == 0);
        unlock(&mutex);
    }
    for (int i = 0; i < follower_count; i++)
        join(followers[i]);
}
