int plugin_call(void (*function)(void))
{
    volatile char room[ROOM];
    room[0] = 1;
    function();
    return room[0];
}
