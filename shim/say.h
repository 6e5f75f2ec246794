/* The library's only output: single lines on stderr. */
#pragma once

/* Prints "lockshim: ", the strings and a newline in one write. Control characters and invalid UTF-8
 * in the strings are escaped. */
#define SAY(...) say_all((const char *const[]){__VA_ARGS__, NULL})
void say_all(const char *const *parts);

/* From now on, says nothing if descriptor 2 has become another file: it may hold the program's
 * data. */
void say_watch_stderr(void);
