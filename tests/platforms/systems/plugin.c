/* A library to load late. It leaves a frame of its own under `function`. */
int plugin_call(int (*function)(void))
{
    return function() + 1;
}
