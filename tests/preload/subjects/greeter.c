// greeter [FOLDER]: moves to FOLDER, uses a mutex, and prints its process id.
#include "tests/fixtures/programs/common.h"

int main(int argc, char **argv)
{
    static pthread_mutex_t mutex;
    CHECK(argc < 2 || chdir(argv[1]) == 0);
    contend(&mutex);
    printf("hello from %d\n", getpid());
}
