/* A program passes by exiting with 0. */
#pragma once

#include <stdio.h>
#include <unistd.h>

/* Ends with _exit, since exit handlers could hang on the mutex that has just gone wrong. */
#define CHECK(condition)                                                                           \
    ((condition)                                                                                   \
         ? (void)0                                                                                 \
         : (fprintf(stderr, "%s:%d: not true: %s\n", __FILE__, __LINE__, #condition), _exit(1)))

/* Names a step on stderr and takes it, so that a hang shows where it is. */
#define STEP(...) (fprintf(stderr, "%s\n", #__VA_ARGS__), (__VA_ARGS__))
