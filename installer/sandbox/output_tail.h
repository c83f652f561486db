/* The end of a command's output, for the message that reports its failure. */
#pragma once

#include "acl/support/buf.h"

enum { OUTPUT_TAIL_SIZE = 3000 };

/* Zero is empty. */
typedef struct {
    size_t size;
    char bytes[OUTPUT_TAIL_SIZE];
} OutputTail;

/* A pointer to a tail that this process shares with those that it forks. */
typedef OutputTail *SharedTail;

/* Returns an empty one, or NULL if memory ran out. */
SharedTail shared_tail_new(void);
void shared_tail_release(SharedTail *tail);
DEFINE_SCOPED(SharedTail, shared_tail_release)

/* Appends to the tail, and drops the oldest bytes. It is safe between fork and exec. */
void output_tail_add(OutputTail *tail, Str bytes);

/* Appends "; its last lines were: A | B" to a sentence, unless there was no output. */
void output_tail_describe(const OutputTail *tail, Buf *sentence);
