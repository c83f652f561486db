#include "installer/package/archive/stream.h"

#include <stdlib.h>

static void drop_state(Stream *stream)
{
    if (stream->state && stream->codec->release)
        stream->codec->release(stream->state);
    free(stream->state);
    stream->state = NULL;
}

Status stream_open(Stream **stream, Source *source, const Content *content, const Codec *codec,
                   Hasher *input_hash, Diagnostics *diags)
{
    if (!*stream)
        NEED(*stream = calloc(1, sizeof(Stream)));
    Stream *s = *stream;
    if (s->state && s->codec != codec)
        drop_state(s);
    s->source = source;
    s->codec = codec;
    s->content = content;
    s->at = content ? content->zip_data.offset : 0;
    s->end = content ? s->at + content->zip_data.size : source->size;
    s->input = (Str){s->raw, 0};
    s->input_hash = input_hash;
    s->ended = false;
    s->diags = diags;
    if (!s->state && codec->state_size)
        NEED(s->state = calloc(1, codec->state_size));
    return codec->start ? codec->start(s, s->state) : STATUS_OK;
}

void stream_close(Stream *stream)
{
    if (stream)
        drop_state(stream);
    free(stream);
}

Status stream_damaged(const Stream *stream, const char *why)
{
    const Tree *tree = &stream->source->tree;
    return source_damaged(
        stream->source, str_of(stream->content ? tree_path(tree, stream->content->entry).text : ""),
        why ? why : "the compressed data is wrong", stream->diags);
}

Status stream_fill(Stream *stream)
{
    if (stream->input.size || stream->at >= stream->end)
        return STATUS_OK;
    size_t size = (size_t)SMALLER(stream->end - stream->at, (uint64_t)STREAM_BLOCK);
    TRY(source_read_at(stream->source, stream->at, stream->raw, size, stream->diags));
    stream->at += size;
    stream->input = (Str){stream->raw, size};
    if (stream->input_hash)
        hasher_add(stream->input_hash, stream->input);
    return STATUS_OK;
}

/* Parallel compressors write several members. The last may be padded with zeros. */
static bool has_another_member(const Stream *stream)
{
    return stream->codec->has_members && stream->input.size && *stream->input.data;
}

Status stream_read(Stream *stream, Str *block)
{
    for (*block = (Str){stream->plain, 0}; !block->size;) {
        TRY(stream_fill(stream));
        if (stream->ended && !has_another_member(stream))
            break;
        if (stream->ended)
            TRY(stream->codec->start(stream, stream->state));
        bool starved = !stream->input.size;
        stream->ended = false;
        TRY(stream->codec->step(stream, stream->state, block));
        if (starved && !block->size && !stream->ended)
            return stream_damaged(stream, "it is cut short");
    }
    return STATUS_OK;
}

Status stream_pass_all(Stream *stream, Sink sink)
{
    for (Str block;;) {
        TRY(stream_read(stream, &block));
        if (!block.size)
            return STATUS_OK;
        TRY(sink.take(sink.context, block));
    }
}
