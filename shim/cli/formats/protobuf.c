#include "shim/cli/formats/protobuf.h"

#include "shim/cli/support/memory.h"

#include <stdlib.h>
#include <string.h>

enum { WIRE_VARINT = 0, WIRE_LENGTH = 2 };

static void append(struct message *message, const void *bytes, size_t size)
{
    if (size == 0)
        return;
    if (message->size + size > message->capacity) {
        message->capacity = 2 * (message->size + size);
        message->bytes = must(realloc(message->bytes, message->capacity));
    }
    memcpy(message->bytes + message->size, bytes, size);
    message->size += size;
}

/* Writes a varint: seven bits a byte, lowest first, with the top bit set in all but the last
 * byte. */
void message_add_packed(struct message *list, uint64_t number)
{
    unsigned char bytes[10];
    size_t size = 0;
    for (; number >= 0x80; number >>= 7)
        bytes[size++] = (unsigned char)(number | 0x80);
    bytes[size++] = (unsigned char)number;
    append(list, bytes, size);
}

void message_add_number(struct message *message, unsigned field, uint64_t number)
{
    message_add_packed(message, field << 3 | WIRE_VARINT);
    message_add_packed(message, number);
}

void message_add_bytes(struct message *message, unsigned field, const void *bytes, size_t size)
{
    message_add_packed(message, field << 3 | WIRE_LENGTH);
    message_add_packed(message, size);
    append(message, bytes, size);
}

void message_add_message(struct message *message, unsigned field, struct message *part)
{
    message_add_bytes(message, field, part->bytes, part->size);
    message_clear(part);
}

void message_clear(struct message *message)
{
    free(message->bytes);
    *message = (struct message){0};
}
