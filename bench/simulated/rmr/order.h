/* Measures fairness: how often other processes enter the critical section while one waits. */
#pragma once

/* The highest counts that any single process reached during one wait of another process. */
struct bypass {
    unsigned entries;   /* what bounded bypass limits; FIFO allows one */
    unsigned overtakes; /* entries despite arriving after the waiter; FIFO allows none */
};

void order_begin(unsigned processes);

/* Starts the process's wait, or starts it again. */
void order_arrive(unsigned process);

/* Ends the process's wait, and returns the counts for that wait. */
struct bypass order_enter(unsigned process);
