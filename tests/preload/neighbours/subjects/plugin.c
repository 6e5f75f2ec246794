#include "tests/preload/neighbours/subjects/queue.h"

void plugin_turn(struct queue *queue)
{
    take_turn(queue, 1);
}
