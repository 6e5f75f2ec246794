/* Writes the two kinds of protocol-buffer field that a profile needs. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* All-zero is empty. */
struct message {
    unsigned char *bytes;
    size_t size, capacity;
};

void message_add_number(struct message *message, unsigned field, uint64_t number);
void message_add_bytes(struct message *message, unsigned field, const void *bytes, size_t size);

/* Appends an element to a packed list. Add the finished list with message_add_message. */
void message_add_packed(struct message *list, uint64_t number);

/* Adds `part` as an embedded message, and clears it. */
void message_add_message(struct message *message, unsigned field, struct message *part);

void message_clear(struct message *message);
