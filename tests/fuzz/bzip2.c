/* Our bzip2 decoder, against libbz2. Whatever it accepts, libbz2 must decode to the same bytes, and
 * it must accept whatever libbz2 writes.
 *
 * An input that starts with "BZh" is a stream. Any other is compressed first, and then also
 * damaged. The checksums would stop nearly every damaged stream, though an attacker can compute
 * them. So each is tried again with the checksums that our decoder expects, which takes its static
 * functions. */
#include <bzlib.h>

#include "fuzz/fuzz.h"
#include "installer/package/archive/codecs/bzip2.c" // NOLINT(bugprone-suspicious-include)

enum { MAX_SIZE = 4 << 20, END_SIZE = 10, DAMAGED_COPIES = 4 };

static Bzip2Decoder *decoder;
static char expected[MAX_SIZE];

/* Buffers have their exact sizes, so that a sanitizer sees any access beyond them. */
static bool decodes_to(Str stream, Str text)
{
    char *packed = malloc(LARGER(stream.size, 1U)), *plain = malloc(LARGER(text.size, 1U));
    hold(packed && plain);
    memcpy(packed, stream.data, stream.size);
    bool accepts = bzip2_decode(decoder, (Str){packed, stream.size}, plain, text.size);
    hold(!accepts || !memcmp(plain, text.data, text.size));
    free(packed);
    free(plain);
    return accepts;
}

/* Whether our decoder accepts the stream, with the size that libbz2 has found or else `size`. */
static bool compare(Str stream, size_t size)
{
    unsigned found = MAX_SIZE;
    bool is_sound = BZ2_bzBuffToBuffDecompress(expected, &found, (char *)stream.data,
                                               (unsigned)stream.size, false, 0) == BZ_OK;
    bool accepts = decodes_to(stream, (Str){expected, is_sound ? found : size});
    hold(is_sound || !accepts);
    return accepts;
}

static size_t position(const Bits *bits)
{
    return 8 * bits->at - bits->count;
}

static void put_bits(char *stream, size_t at, unsigned count, uint64_t value)
{
    for (; count--; at++) {
        unsigned mask = 0x80U >> at % 8, byte = (uint8_t)stream[at / 8];
        stream[at / 8] = (char)(value >> count & 1 ? byte | mask : byte & ~mask);
    }
}

/* Keeps the blocks that our decoder can read, and gives them right checksums and an end. */
static void compare_repaired(Str stream)
{
    char *repaired = calloc(1, stream.size + END_SIZE), *out = expected;
    hold(repaired);
    memcpy(repaired, stream.data, stream.size);
    Bits bits = {.input = stream};
    uint32_t checksum = 0, level = (bits_take(&bits, 32) & 0xff) - '0';
    size_t end = position(&bits);
    while (level >= 1 && level <= 9) {
        char *next = out;
        for (int skipped = 0; skipped < 48 + 32; skipped += 16)
            bits_take(&bits, 16);
        if (!read_block(decoder, &bits, level * BLOCK_UNIT) || position(&bits) > 8 * stream.size ||
            !expand_runs(decoder, &next, expected + MAX_SIZE))
            break;
        uint32_t crc = block_crc(out, next);
        put_bits(repaired, 0, 24, STREAM_MARK);
        put_bits(repaired, end, 48, BLOCK_MARK);
        put_bits(repaired, end + 48, 32, crc);
        checksum = (checksum << 1 | checksum >> 31) ^ crc;
        end = position(&bits);
        out = next;
    }
    if (out > expected) {
        put_bits(repaired, end, 48, END_MARK);
        put_bits(repaired, end + 48, 32, checksum);
        hold(compare((Str){repaired, (end + 7) / 8 + END_SIZE}, (size_t)(out - expected)));
    }
    free(repaired);
}

static void compress_and_damage(Str text)
{
    static char packed[MAX_SIZE];
    unsigned size = MAX_SIZE;
    uint64_t luck = str_hash(text, 0);
    hold(BZ2_bzBuffToBuffCompress(packed, &size, (char *)text.data, (unsigned)text.size,
                                  text.size > BLOCK_UNIT ? 1 + (int)(luck % 9) : 1, 0, 0) == BZ_OK);
    Str stream = {packed, size};
    hold(decodes_to(stream, text));
    hold(!decodes_to((Str){packed, size - 1}, text) && !decodes_to((Str){packed, size + 1}, text));
    hold(!text.size || !decodes_to(stream, (Str){text.data, text.size - 1}));
    for (int copy = 0; copy < DAMAGED_COPIES; copy++) {
        luck = str_hash(str_of("next"), luck);
        size_t bit = luck % (8 * (uint64_t)size);
        packed[bit / 8] = (char)(packed[bit / 8] ^ 1 << bit % 8);
        compare(stream, text.size);
        compare_repaired(stream);
        packed[bit / 8] = (char)(packed[bit / 8] ^ 1 << bit % 8);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Str input = {(const char *)data, size};
    hold(decoder || (decoder = bzip2_decoder_new()));
    if (str_starts(input, str_of("BZh"))) {
        compare(input, size);
        compare_repaired(input);
    } else {
        compress_and_damage(input);
    }
    return 0;
}
