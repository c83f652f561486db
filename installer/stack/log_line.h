/* Reads the line that the stack logs for a request which a rule refused. */
#pragma once

#include "acl/model/question.h"

#define DENIAL_MARK "global check access but been rejected! source="

/* A cache of parsed ids; zero is an empty one. A log repeats the same few ids, and base58 is slow
 * to parse. */
typedef struct {
    struct {
        char text[56];
        size_t size;
        Id id;
    } slots[256];
} IdCache;

/* False if the line is of another kind, or is cut. The question borrows its path from the line. */
bool log_line_read(Str line, IdCache *ids, Question *question);

/* Whether it starts as every line of the stack's does: with a time, a level, a thread and a file.
 */
bool log_line_is_the_stacks(Str line);
