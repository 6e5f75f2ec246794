/* What the files of the program `variables` share. */
#pragma once

#include <pthread.h>

#ifdef __cplusplus
#include <mutex>

/* Described only in the unit that has its vtable. */
namespace shop
{
struct Till {
    virtual ~Till();
    long takings[3];
    std::mutex drawer;
};
} // namespace shop

extern "C" {
#endif

/* Defined in a library. Under gcc, the loader copies it into the program. */
extern struct exported {
    int count;
    pthread_mutex_t lock;
} exported;

void expect(const void *lock, const char *variable);
void expect_in_c(void);

#ifdef __cplusplus
}
#endif

#define EXPECT(lock) expect(&(lock), #lock)
