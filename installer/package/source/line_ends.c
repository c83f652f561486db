#include "installer/package/source/line_ends.h"

static Status convert_block(void *context, Str block)
{
    Conversions *c = context;
    for (size_t size; block.size; block = str_from(block, size)) {
        bool is_break = *block.data == '\r' || *block.data == '\n';
        for (size = 1; !is_break && size < block.size && block.data[size] != '\r' &&
                       block.data[size] != '\n';)
            size++;
        Str piece = {block.data, size};
        if (c->after_cr && *piece.data != '\n')
            hasher_add(&c->as_lf, str_of("\r"));
        if (!c->after_cr && *piece.data == '\n')
            hasher_add(&c->as_crlf, str_of("\r"));
        c->after_cr = *piece.data == '\r';
        hasher_add(&c->as_lf, c->after_cr ? str_of("") : piece);
        hasher_add(&c->as_crlf, piece);
    }
    return STATUS_OK;
}

Sink conversions_begin(Conversions *conversions)
{
    conversions->after_cr = false;
    hasher_begin(&conversions->as_lf);
    hasher_begin(&conversions->as_crlf);
    return (Sink){convert_block, conversions};
}

bool conversions_give(Conversions *conversions, const Digest *wanted)
{
    Digest as_lf = hasher_finish(&conversions->as_lf);
    Digest as_crlf = hasher_finish(&conversions->as_crlf);
    return digest_equal(&as_lf, wanted) || digest_equal(&as_crlf, wanted);
}
