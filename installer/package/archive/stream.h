/* Decompresses a zip entry or a whole file, block by block. It reads with pread, so threads can
 * share one descriptor. */
#pragma once

#include "installer/package/source/source.h"
#include "installer/system/digest.h"

enum { STREAM_BLOCK = 128 * 1024 };

typedef struct Stream Stream;

/* A decompressor. It keeps its memory from one `start` to the next, because a zip can have
 * thousands of small entries. */
typedef struct {
    size_t state_size; /* it is zero before the first start */
    Status (*start)(Stream *stream, void *state);
    /* Uses some of `input`, may give a block, and sets `ended` at the end. */
    Status (*step)(Stream *stream, void *state, Str *block);
    void (*release)(void *state);
    bool has_members; /* its format lets several compressed members follow each other */
} Codec;

struct Stream {
    Source *source;
    const Codec *codec;
    void *state;
    const Content *content; /* the zip entry that is being read, or NULL for a whole file */
    uint64_t at, end;
    Str input;          /* read, and not yet used */
    Hasher *input_hash; /* is given all input as it is read; or NULL */
    bool ended;
    Diagnostics *diags;
    char raw[STREAM_BLOCK], plain[STREAM_BLOCK];
};

/* Starts to read a zip entry, or the whole file if `content` is NULL. It allocates `*stream` if
 * that is NULL, and otherwise reuses it. Close it also after a failure. */
Status stream_open(Stream **stream, Source *source, const Content *content, const Codec *codec,
                   Hasher *input_hash, Diagnostics *diags);
void stream_close(Stream *stream);

/* The block is empty at the end, and is borrowed until the next call. */
Status stream_read(Stream *stream, Str *block);

/* Gives the sink every block that is left. */
Status stream_pass_all(Stream *stream, Sink sink);

/* For codecs: reads more input if there is none. `input` stays empty only at the end of the
 * data. */
Status stream_fill(Stream *stream);

/* For codecs: fails with `bad-archive`. `why` may be NULL. */
Status stream_damaged(const Stream *stream, const char *why);
