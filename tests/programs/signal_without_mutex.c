// A signaller that does not hold the waiter's mutex may never unlock anything again, so the
// signal alone must wake the waiter. Here it blocks in read() until the waiter answers.
#include "tests/programs/waiter.h"

static pthread_mutex_t mutex, unrelated;
static pthread_cond_t cond;
static struct waiter waiter;
static int answers[2]; // a pipe

static void answer(void)
{
    CHECK(write(answers[1], "", 1) == 1);
}

// Returns with the mutex held and the condition true.
static void start(void)
{
    waiter = (struct waiter){.cond = &cond, .mutex = &mutex, .after_wait = answer};
    start_waiter(&waiter);
    lock(&mutex);
    waiter.may_go = true;
}

static void await_answer(void)
{
    char byte;
    CHECK(read(answers[0], &byte, 1) == 1);
    finish_waiter(&waiter);
}

static void holding_nothing(struct variant variant)
{
    start();
    unlock(&mutex);
    wake_waiter(&waiter, variant);
    await_answer();
}

static void holding_unrelated(struct variant variant)
{
    start();
    lock(&unrelated);
    unlock(&mutex);
    wake_waiter(&waiter, variant);
    await_answer();
    unlock(&unrelated);
}

// By its own record of locks and unlocks, the signaller still holds the mutex.
static void after_foreign_unlock(struct variant variant)
{
    start();
    unlock_in_new_thread(&mutex);
    wake_waiter(&waiter, variant);
    await_answer();
}

static void *signal_and_await(void *variant)
{
    wake_waiter(&waiter, *(struct variant *)variant);
    await_answer();
    return NULL;
}

static void while_another_holds(struct variant variant)
{
    start();
    pthread_t signaller = spawn_until_blocked(signal_and_await, &variant);
    unlock(&mutex);
    join(signaller);
}

static void test(struct variant variant)
{
    init_cond(&cond, variant.shared);
    STEP(holding_nothing(variant));
    STEP(holding_unrelated(variant));
    STEP(after_foreign_unlock(variant));
    STEP(while_another_holds(variant));
    CHECK(pthread_cond_destroy(&cond) == 0);
}

int main(void)
{
    CHECK(pipe(answers) == 0);
    in_each_variant(test);
}
