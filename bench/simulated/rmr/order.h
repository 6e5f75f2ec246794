/* Who enters while others wait. */
#pragma once

/* The most that any one process did during one wait of another's. */
struct passing {
    unsigned entries;   /* what a bound on bypass limits; FIFO allows one */
    unsigned overtakes; /* entries after a later arrival; FIFO allows none */
};

void order_begin(unsigned processes);

/* Starts the process's wait, or starts it again. */
void order_arrive(unsigned process);

/* Ends the process's wait, and returns how it was passed. */
struct passing order_enter(unsigned process);
