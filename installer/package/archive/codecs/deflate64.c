/* A Deflate64 decoder. It is written for clarity and not for speed, since the method is rare. */
#include "installer/package/archive/codecs/codecs.h"

enum {
    WINDOW = 1 << 16,
    MAX_MATCH_LENGTH = 3 + 0xffff,
    MAX_CODE_LENGTH = 15,
    END_OF_BLOCK = 256,
    LAST_LENGTH = 285,
    LITERALS = 288,
    DISTANCES = 32,
    NO_SYMBOL = 0xffff,
};

/* A canonical Huffman code: how many codes have each length, and the symbols in their order. */
typedef struct {
    uint16_t counts[MAX_CODE_LENGTH + 1], symbols[LITERALS];
} Huffman;

typedef struct {
    Stream *stream;
    Status status; /* after a failure, all bits read as zero */
    uint32_t bits;
    unsigned bit_count;
    bool in_block, is_last, has_fixed_codes;
    Huffman literals, distances;
    size_t size; /* of `output`, which starts with the window */
    char output[2 * WINDOW + MAX_MATCH_LENGTH];
} Inflater;

static void fail(Inflater *in, const char *why)
{
    if (in->status == STATUS_OK)
        in->status = stream_damaged(in->stream, why);
}

static unsigned take(Inflater *in, unsigned count)
{
    for (Str *input = &in->stream->input; in->bit_count < count; in->bit_count += 8) {
        if (!input->size && in->status == STATUS_OK)
            in->status = stream_fill(in->stream);
        if (!input->size) {
            fail(in, "it is cut short");
            return 0;
        }
        in->bits |= (uint32_t)(uint8_t)*input->data << in->bit_count;
        *input = str_from(*input, 1);
    }
    unsigned value = in->bits & ((1U << count) - 1);
    in->bits >>= count;
    in->bit_count -= count;
    return value;
}

/* Invalid code lengths are not checked. At worst they give wrong bytes, which the entry's CRC then
 * finds. */
static void make_code(Huffman *code, const uint8_t *lengths, size_t count)
{
    *code = (Huffman){0};
    uint16_t offsets[MAX_CODE_LENGTH + 1] = {0};
    for (size_t symbol = 0; symbol < count; symbol++)
        code->counts[lengths[symbol]]++;
    for (unsigned length = 1; length < MAX_CODE_LENGTH; length++)
        offsets[length + 1] = (uint16_t)(offsets[length] + code->counts[length]);
    for (size_t symbol = 0; symbol < count; symbol++)
        if (lengths[symbol])
            code->symbols[offsets[lengths[symbol]]++] = (uint16_t)symbol;
}

static unsigned take_symbol(Inflater *in, const Huffman *code)
{
    unsigned rank = 0, shorter = 0; /* among the codes of this length; how many come before those */
    for (unsigned length = 1; length <= MAX_CODE_LENGTH; length++) {
        rank = rank << 1 | take(in, 1);
        if (rank < code->counts[length])
            return code->symbols[shorter + rank];
        rank -= code->counts[length];
        shorter += code->counts[length];
    }
    fail(in, NULL);
    return NO_SYMBOL;
}

static void use_fixed_codes(Inflater *in)
{
    if (in->has_fixed_codes) /* rebuilding them for each tiny block would let a zip stall us */
        return;
    in->has_fixed_codes = true;
    uint8_t lengths[LITERALS];
    memset(lengths, 8, sizeof lengths);
    memset(lengths + 144, 9, 256 - 144);
    memset(lengths + 256, 7, 280 - 256);
    make_code(&in->literals, lengths, LITERALS);
    memset(lengths, 5, DISTANCES);
    make_code(&in->distances, lengths, DISTANCES);
}

static void take_codes(Inflater *in)
{
    static const uint8_t ORDER[] = {16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                    11, 4,  12, 3, 13, 2, 14, 1, 15};
    size_t literals = 257 + take(in, 5), distances = 1 + take(in, 5), stated = 4 + take(in, 4);
    uint8_t lengths[LITERALS + DISTANCES] = {0};
    for (size_t i = 0; i < stated; i++)
        lengths[ORDER[i]] = (uint8_t)take(in, 3);
    Huffman code;
    make_code(&code, lengths, COUNT_OF(ORDER));

    for (size_t done = 0, count; done < literals + distances; done += count) {
        unsigned symbol = take_symbol(in, &code);
        count = symbol < 16    ? 1
                : symbol == 16 ? 3 + take(in, 2)
                : symbol == 17 ? 3 + take(in, 3)
                               : 11 + take(in, 7);
        if (done + count > literals + distances || (symbol == 16 && !done)) {
            fail(in, NULL);
            return;
        }
        unsigned length = symbol == 16 ? lengths[done - 1] : symbol < 16 ? symbol : 0;
        memset(lengths + done, (int)length, count);
    }
    in->has_fixed_codes = false;
    make_code(&in->literals, lengths, literals);
    make_code(&in->distances, lengths + literals, distances);
}

static void take_stored_block(Inflater *in)
{
    take(in, in->bit_count);
    unsigned size = take(in, 16);
    if (take(in, 16) != (size ^ 0xffff))
        fail(in, NULL);
    while (size-- && in->status == STATUS_OK)
        in->output[in->size++] = (char)take(in, 8);
}

static void begin_block(Inflater *in)
{
    in->is_last = take(in, 1);
    unsigned type = take(in, 2);
    in->in_block = type != 0;
    if (type == 0)
        take_stored_block(in);
    else if (type == 1)
        use_fixed_codes(in);
    else if (type == 2)
        take_codes(in);
    else
        fail(in, NULL);
}

/* After the first two groups of codes, each group has one extra bit more than the one before. */
static size_t take_number(Inflater *in, unsigned code, unsigned group)
{
    if (code < 2 * group)
        return code;
    unsigned extra = code / group - 1;
    return ((size_t)(group + code % group) << extra) + take(in, extra);
}

static void take_match(Inflater *in, unsigned symbol)
{
    size_t length = 3 + (symbol == LAST_LENGTH ? take(in, 16) : take_number(in, symbol - 257, 4));
    unsigned code = take_symbol(in, &in->distances);
    size_t distance = code < DISTANCES ? 1 + take_number(in, code, 2) : SIZE_MAX;
    if (distance > in->size) {
        fail(in, NULL);
        return;
    }
    for (; length--; in->size++)
        in->output[in->size] = in->output[in->size - distance];
}

static void continue_block(Inflater *in)
{
    unsigned symbol = take_symbol(in, &in->literals);
    if (symbol < END_OF_BLOCK)
        in->output[in->size++] = (char)symbol;
    else if (symbol == END_OF_BLOCK)
        in->in_block = false;
    else if (symbol <= LAST_LENGTH)
        take_match(in, symbol);
    else
        fail(in, NULL);
}

static Status start(Stream *stream, void *state)
{
    Inflater *in = state;
    memset(in, 0, offsetof(Inflater, output));
    in->stream = stream;
    return STATUS_OK;
}

static Status step(Stream *stream, void *state, Str *block)
{
    Inflater *in = state;
    size_t kept = SMALLER(in->size, (size_t)WINDOW);
    memmove(in->output, in->output + in->size - kept, kept);
    in->size = kept;
    while (in->status == STATUS_OK && !stream->ended && in->size < kept + WINDOW) {
        (in->in_block ? continue_block : begin_block)(in);
        stream->ended = in->is_last && !in->in_block;
    }
    *block = (Str){in->output + kept, in->size - kept};
    return in->status;
}

const Codec CODEC_DEFLATE64 = {sizeof(Inflater), start, step, .has_members = false};
