/* A bzip2 stream is "BZh", a digit that limits its blocks to that many 100,000 bytes, the blocks,
 * and an end mark with a checksum of the blocks' CRCs. Numbers are stored high bit first, and only
 * the stream itself starts and ends on a whole byte.
 *
 * The compressor makes a block in four steps, and read_block undoes them from the last to the
 * first:
 *
 *   1. Wherever a byte occurs four times in a row, the fifth byte counts its further repeats.
 *   2. The Burrows-Wheeler transform. Think of all rotations of the text as the rows of a sorted
 *      table. Only its last column is kept, with the number of the row that is the text itself.
 *   3. Each byte of that column is replaced by its place in a list, and is moved to the list's
 *      front. A byte that repeats so gives a run of zeros, and only the run's length is kept.
 *   4. Those symbols are written in two to six Huffman codes. A selector names the code for each
 *      group of 50.
 *
 * Every function that can meet something unexpected returns false, and none says why. That covers
 * damage, and also what libbz2 accepts but no compressor writes today: a randomised block, a
 * Huffman code with gaps, spare selectors, or anything after the end mark. */
#include "installer/package/archive/codecs/bzip2.h"

#include <endian.h>
#include <libdeflate.h>

#include "installer/system/huge_pages.h"

#define STREAM_MARK UINT32_C(0x425a68)
#define BLOCK_MARK UINT64_C(0x314159265359)
#define END_MARK UINT64_C(0x177245385090)

enum {
    BLOCK_UNIT = 100000,
    MAX_BLOCK = 9 * BLOCK_UNIT,
    MIN_CODES = 2,
    MAX_CODES = 6,
    MAX_CODE_LENGTH = 20,
    MAX_SYMBOLS = 258, /* two digits of a run's length, the places 1 to 255, and the end */
    GROUP_SIZE = 50,
    MAX_SELECTORS = MAX_BLOCK / GROUP_SIZE + 2,

    /* The rest are not the format's, but were chosen by measuring. */
    TABLE_BITS = 10,
    ROWS_AT_ONCE = 8,
    CHAINS = 8,
    PIECE_SPACING = 64,
};

static uint64_t load_word(const void *from)
{
    uint64_t word;
    memcpy(&word, from, sizeof word);
    return le64toh(word);
}

static void store_word(void *to, uint64_t word)
{
    word = htole64(word);
    memcpy(to, &word, sizeof word);
}

/* Bits. Beyond the end of the input they read as zeros, which bzip2_decode notices in the end. */

typedef struct {
    Str input;
    size_t at;        /* how many bytes have gone into `waiting` */
    uint64_t waiting; /* the next bit is the highest */
    unsigned count;   /* of the bits that wait */
} Bits;

__attribute__((cold)) static uint64_t load_last_word(Str input, size_t at)
{
    uint8_t padded[8] = {0};
    if (at < input.size)
        memcpy(padded, input.data + at, input.size - at);
    return load_word(padded);
}

/* The next 1 to 32 bits. It first tops up the waiting bits with as many bytes as fit, since asking
 * whether that is needed would cost more. The part of a byte that comes along is loaded again, to
 * the same place, the next time. */
static inline uint32_t bits_peek(Bits *bits, unsigned count)
{
    uint64_t word = bits->at + 8 <= bits->input.size ? load_word(bits->input.data + bits->at)
                                                     : load_last_word(bits->input, bits->at);
    bits->waiting |= __builtin_bswap64(word) >> bits->count;
    bits->at += (63 - bits->count) / 8;
    bits->count |= 56;
    return (uint32_t)(bits->waiting >> (64 - count));
}

/* Drops no more bits than were just peeked at. */
static inline void bits_drop(Bits *bits, unsigned count)
{
    bits->waiting <<= count;
    bits->count -= count;
}

static inline uint32_t bits_take(Bits *bits, unsigned count)
{
    uint32_t value = bits_peek(bits, count);
    bits_drop(bits, count);
    return value;
}

/* Step 4: Huffman codes. They are canonical: codes are given out in rising order, to the symbols
 * sorted by their code's length. So if each is padded with zeros to MAX_CODE_LENGTH bits, those of
 * one length fill one range of numbers. */

typedef struct {
    uint16_t symbol, length;
} Decoded;

typedef struct {
    Decoded table[1 << TABLE_BITS];             /* by the next bits; length 0 for a longer code */
    uint32_t range_start[MAX_CODE_LENGTH + 2];  /* by length: its first code, padded */
    uint16_t first_sorted[MAX_CODE_LENGTH + 2]; /* by length: its first index in `sorted` */
    uint16_t sorted[MAX_SYMBOLS];
} Huffman;

/* Each symbol's length is that of the one before it, with changes: "10" adds one, "11" takes one
 * away, and "0" ends them. */
static bool read_lengths(Bits *bits, uint8_t *lengths, unsigned symbols)
{
    unsigned length = bits_take(bits, 5);
    for (unsigned symbol = 0; symbol < symbols;) {
        if (length < 1 || length > MAX_CODE_LENGTH)
            return false;
        unsigned next = bits_peek(bits, 2), changes = next >> 1;
        bits_drop(bits, 1 + changes);
        lengths[symbol] = (uint8_t)length;
        length += changes - 2U * (next == 3);
        symbol += !changes;
    }
    return true;
}

static bool read_code(Bits *bits, Huffman *code, unsigned symbols)
{
    uint8_t lengths[MAX_SYMBOLS];
    uint16_t counts[MAX_CODE_LENGTH + 1] = {0}, next[MAX_CODE_LENGTH + 1];
    if (!read_lengths(bits, lengths, symbols))
        return false;
    for (unsigned symbol = 0; symbol < symbols; symbol++)
        counts[lengths[symbol]]++;
    code->range_start[1] = code->first_sorted[1] = 0;
    for (unsigned length = 1; length <= MAX_CODE_LENGTH; length++) {
        next[length] = code->first_sorted[length];
        code->first_sorted[length + 1] = (uint16_t)(next[length] + counts[length]);
        code->range_start[length + 1] =
            code->range_start[length] + ((uint32_t)counts[length] << (MAX_CODE_LENGTH - length));
    }
    /* With no gap and no overlap, any bits are exactly one symbol. What follows relies on that. */
    if (code->range_start[MAX_CODE_LENGTH + 1] != 1 << MAX_CODE_LENGTH)
        return false;
    for (unsigned symbol = 0; symbol < symbols; symbol++)
        code->sorted[next[lengths[symbol]]++] = (uint16_t)symbol;

    Decoded *slot = code->table;
    for (unsigned i = 0; i < code->first_sorted[TABLE_BITS + 1]; i++) {
        Decoded decoded = {code->sorted[i], lengths[code->sorted[i]]};
        for (unsigned left = 1U << (TABLE_BITS - decoded.length); left; left--)
            *slot++ = decoded;
    }
    while (slot < code->table + COUNT_OF(code->table))
        *slot++ = (Decoded){0};
    return true;
}

static inline unsigned read_symbol(Bits *bits, const Huffman *code)
{
    uint32_t padded = bits_peek(bits, MAX_CODE_LENGTH);
    Decoded found = code->table[padded >> (MAX_CODE_LENGTH - TABLE_BITS)];
    if (!found.length) {
        for (found.length = TABLE_BITS + 1; padded >= code->range_start[found.length + 1];)
            found.length++;
        uint32_t nth =
            (padded - code->range_start[found.length]) >> (MAX_CODE_LENGTH - found.length);
        found.symbol = code->sorted[code->first_sorted[found.length] + nth];
    }
    bits_drop(bits, found.length);
    return found.symbol;
}

/* A part of the text that one chain has found (see find_pieces). */
typedef struct {
    uint32_t offset, size; /* in `piece_bytes`; the size is 0 if it was not found */
    uint32_t next_row;     /* which ends with the byte before the piece */
} Piece;

/* All of this describes the block at hand. */
struct Bzip2Decoder {
    uint32_t size;           /* of the text before step 2, and so the number of rows */
    uint32_t first_row[256]; /* of those that start with each byte */
    uint8_t list[256];       /* of step 3 */
    unsigned symbols, selector_count;
    Huffman codes[MAX_CODES];
    uint8_t selectors[MAX_SELECTORS];
    Piece pieces[MAX_BLOCK / PIECE_SPACING + 1];
    uint8_t piece_bytes[MAX_BLOCK];
    uint8_t text[MAX_BLOCK];
    /* The low 8 bits are the row's last byte. The others count the earlier rows that end in it. */
    uint32_t rows[MAX_BLOCK + ROWS_AT_ONCE];
};

Bzip2Decoder *bzip2_decoder_new(void)
{
    return huge_pages_alloc(sizeof(Bzip2Decoder));
}

/* Step 3: moving to the front. */

/* Most places are below 16, and cannot be predicted. So those are moved in two words, with masks in
 * place of a loop. */
static inline uint8_t move_to_front(uint8_t *list, unsigned place)
{
    static const uint8_t MOVES[32] = {255, 255, 255, 255, 255, 255, 255, 255,
                                      255, 255, 255, 255, 255, 255, 255, 255};
    uint8_t byte = list[place];
    if (place < 16) {
        const uint8_t *moves = MOVES + 15 - place; /* all ones, up to and including that place */
        uint64_t low = load_word(list), high = load_word(list + 8);
        store_word(list, low ^ ((low ^ (low << 8 | byte)) & load_word(moves)));
        store_word(list + 8, high ^ ((high ^ (high << 8 | low >> 56)) & load_word(moves + 8)));
    } else {
        memmove(list + 1, list, place);
        list[0] = byte;
    }
    return byte;
}

/* The list starts as the bytes that the block uses, in rising order. There is a bit for each range
 * of 16 values, and then a bit for each value in the ranges that are used. */
static bool read_list(Bzip2Decoder *d, Bits *bits)
{
    unsigned count = 0, ranges = bits_take(bits, 16);
    memset(d->list, 0, sizeof d->list);
    for (unsigned range = 0; range < 16; range++) {
        unsigned values = ranges & (0x8000U >> range) ? bits_take(bits, 16) : 0;
        for (unsigned byte = 16 * range; values & 0xffff; byte++, values <<= 1) {
            d->list[count] = (uint8_t)byte;
            count += values >> 15 & 1;
        }
    }
    d->symbols = count + 2;
    return count > 0;
}

/* Selectors too are places in a list, each written as that many ones and a zero. */
static bool read_selectors_and_codes(Bzip2Decoder *d, Bits *bits)
{
    uint8_t list[16] = {0, 1, 2, 3, 4, 5};
    unsigned codes = bits_take(bits, 3);
    d->selector_count = bits_take(bits, 15);
    if (codes < MIN_CODES || codes > MAX_CODES || d->selector_count > MAX_SELECTORS)
        return false;
    for (unsigned i = 0; i < d->selector_count; i++) {
        unsigned place = (unsigned)__builtin_clz(~(bits_peek(bits, MAX_CODES) << (32 - MAX_CODES)));
        if (place >= codes)
            return false;
        bits_drop(bits, place + 1);
        d->selectors[i] = move_to_front(list, place);
    }
    for (unsigned i = 0; i < codes; i++)
        if (!read_code(bits, &d->codes[i], d->symbols))
            return false;
    return true;
}

/* Most runs are short, so this always writes ROWS_AT_ONCE, and the next run overwrites the rest. */
static inline void add_rows(uint32_t *rows, uint32_t first, uint32_t count)
{
    typedef uint32_t Four __attribute__((vector_size(16), aligned(4), may_alias));
    Four four = first + (Four){0, 1 << 8, 2 << 8, 3 << 8};
    const uint32_t *end = rows + count;
    do {
        for (int i = 0; i < ROWS_AT_ONCE; i += 4, rows += 4, four += 4 << 8)
            *(Four *)rows = four;
    } while (rows < end);
}

/* Undoes steps 4 and 3, and fills in at most `max_size` rows.
 *
 * The last symbol ends the block, and any other from 2 on is the place that is one less. Symbols 0
 * and 1 are the digits 1 and 2 of a run's length, in base 2 with the lowest first. Each digit is
 * taken as a run of its own at place 0, so that all symbols go the same way with no branch. */
static bool read_rows(Bzip2Decoder *d, Bits *caller_bits, uint32_t max_size)
{
    Bits bits = *caller_bits; /* a copy can stay in registers */
    uint32_t counts[256] = {0}, size = 0;
    unsigned digits = 0, end = d->symbols - 1;
    for (unsigned group = 0; group < d->selector_count; group++) {
        const Huffman *code = &d->codes[d->selectors[group]];
        for (unsigned left = GROUP_SIZE; left; left--) {
            unsigned symbol = read_symbol(&bits, code);
            if (symbol == end) {
                for (uint32_t byte = 0, row = 0; byte < 256; row += counts[byte++])
                    d->first_row[byte] = row;
                d->size = size;
                *caller_bits = bits;
                return true;
            }
            uint32_t if_digit = 0 - ((symbol - 2) >> 31); /* as a comparison, it gets a branch */
            uint8_t byte = move_to_front(d->list, (symbol - 1) & ~if_digit);
            uint32_t run = 1U << ((digits + symbol) & if_digit);
            digits = (digits + 1) & if_digit;
            if (run > max_size - size) /* which also keeps `digits` below 21 */
                return false;

            add_rows(d->rows + size, counts[byte] << 8 | byte, run);
            counts[byte] += run;
            size += run;
        }
    }
    return false;
}

/* Step 2: the Burrows-Wheeler transform. Moving a row's last byte to its front gives another row,
 * which ends with the byte before that one in the text. Rows that end in the same byte keep their
 * order in this. So the text can be read backwards by going from row to row, and each row is
 * reached from exactly one other, whatever the input. */

static inline uint32_t step_back(const Bzip2Decoder *d, uint32_t row, uint8_t *byte)
{
    uint32_t value = d->rows[row];
    *byte = (uint8_t)value;
    return d->first_row[value & 0xff] + (value >> 8);
}

/* Each step waits for the one before it, and in a large block for a cache miss. So several chains
 * of steps are followed at once. Each starts at a row whose number is a multiple of PIECE_SPACING,
 * and stops at the next such row that it comes to. That gives a piece of the text, whose position
 * is not known yet. This ends when the starts run out, and leaves the last few pieces unfound. */
static void find_pieces(Bzip2Decoder *d)
{
    uint32_t count = (d->size + PIECE_SPACING - 1) / PIECE_SPACING, started = CHAINS;
    uint32_t room =
        d->size / CHAINS; /* in `piece_bytes` for each chain, which fills it backwards */
    uint32_t rows[CHAINS], pieces[CHAINS], ends[CHAINS];
    memset(d->pieces, 0, count * sizeof(Piece));
    for (uint32_t chain = 0; chain < CHAINS; chain++) {
        pieces[chain] = chain;
        rows[chain] = chain * PIECE_SPACING;
        ends[chain] = (chain + 1) * room;
    }
    for (uint32_t left = room; left-- && started <= count;) {
        for (uint32_t chain = 0, at = left; chain < CHAINS; chain++, at += room) {
            rows[chain] = step_back(d, rows[chain], &d->piece_bytes[at]);
            if (rows[chain] % PIECE_SPACING)
                continue;
            d->pieces[pieces[chain]] = (Piece){at, ends[chain] - at, rows[chain]};
            ends[chain] = at;
            pieces[chain] = started++;
            rows[chain] = pieces[chain] * PIECE_SPACING;
        }
    }
}

/* Puts the text together from its end, with a whole piece wherever there is one. In a sound block
 * that leads back to the row of the text itself. If it did not, then libbz2, which reads forwards,
 * would find another text. */
static bool read_text(Bzip2Decoder *d, uint32_t text_row)
{
    find_pieces(d);
    uint32_t row = text_row;
    for (uint32_t left = d->size; left;) {
        const Piece *piece = &d->pieces[row / PIECE_SPACING];
        if (row % PIECE_SPACING == 0 && piece->size && piece->size <= left) {
            left -= piece->size;
            memcpy(d->text + left, d->piece_bytes + piece->offset, piece->size);
            row = piece->next_row;
        } else {
            row = step_back(d, row, &d->text[--left]);
        }
    }
    return row == text_row;
}

/* Step 1: runs of bytes. */

/* The first place at which four bytes are equal, or else `end`. */
static const uint8_t *find_run(const uint8_t *at, const uint8_t *end)
{
    const uint64_t ones = UINT64_MAX / 255;
    for (; end - at >= 8 + 3; at += 8) {
        uint64_t word = load_word(at);
        uint64_t differs =
            (word ^ load_word(at + 1)) | (word ^ load_word(at + 2)) | (word ^ load_word(at + 3));
        uint64_t zero_bytes = (differs - ones) & ~differs & (ones << 7); /* the lowest is exact */
        if (zero_bytes)
            return at + __builtin_ctzll(zero_bytes) / 8;
    }
    for (; end - at >= 4; at++)
        if (at[0] == at[1] && at[0] == at[2] && at[0] == at[3])
            return at;
    return end;
}

/* Writes the block's bytes at `*out`, and moves that past them. */
static bool expand_runs(const Bzip2Decoder *d, char **out, const char *out_end)
{
    for (const uint8_t *at = d->text, *end = at + d->size; at < end;) {
        const uint8_t *run = find_run(at, end);
        if (end - run == 4) /* its count is missing */
            return false;
        size_t before = (size_t)(run - at), repeats = run < end ? 4U + run[4] : 0;
        if (before + repeats > (size_t)(out_end - *out))
            return false;
        *out = mempcpy(*out, at, before);
        if (!repeats)
            break;
        memset(*out, *run, repeats);
        *out += repeats;
        at = run + 5;
    }
    return true;
}

/* Checksums. bzip2's CRC is zip's with the order of the bits reversed, in each byte of the input
 * and in the result. libdeflate computes zip's with the processor's own instructions, which is
 * faster than any table even after the reversing. */

static inline uint8_t reverse_bits(uint8_t byte)
{
    byte = (uint8_t)((byte & 0x55) << 1 | (byte >> 1 & 0x55));
    byte = (uint8_t)((byte & 0x33) << 2 | (byte >> 2 & 0x33));
    return (uint8_t)(byte << 4 | byte >> 4);
}

static uint32_t block_crc(const char *at, const char *end)
{
    uint8_t reversed[4096];
    uint32_t crc = 0, result = 0;
    for (size_t size; (size = SMALLER((size_t)(end - at), sizeof reversed)); at += size) {
        for (size_t i = 0; i < size; i++)
            reversed[i] = reverse_bits((uint8_t)at[i]);
        crc = libdeflate_crc32(crc, reversed, size);
    }
    for (int i = 0; i < 4; i++, crc >>= 8)
        result = result << 8 | reverse_bits((uint8_t)crc);
    return result;
}

/* Reads what follows a block's mark and its CRC, and leaves its text in the decoder. */
static bool read_block(Bzip2Decoder *d, Bits *bits, uint32_t max_size)
{
    bool is_randomised = bits_take(bits, 1);
    uint32_t text_row = bits_take(bits, 24);
    return !is_randomised && read_list(d, bits) && read_selectors_and_codes(d, bits) &&
           read_rows(d, bits, max_size) && text_row < d->size && read_text(d, text_row);
}

bool bzip2_decode(Bzip2Decoder *decoder, Str packed, char *plain, size_t size)
{
    Bits bits = {.input = packed};
    const char *end = plain + size;
    uint32_t stream_mark = bits_take(&bits, 24), level = bits_take(&bits, 8) - '0', checksum = 0;
    if (stream_mark != STREAM_MARK || level < 1 || level > 9)
        return false;
    for (;;) {
        uint64_t mark = (uint64_t)bits_take(&bits, 24) << 24;
        mark |= bits_take(&bits, 24);
        uint32_t crc = bits_take(&bits, 32);
        if (mark == END_MARK)
            return crc == checksum && plain == end && bits.at - bits.count / 8 == packed.size;
        const char *start = plain;
        if (mark != BLOCK_MARK || !read_block(decoder, &bits, level * BLOCK_UNIT) ||
            !expand_runs(decoder, &plain, end) || block_crc(start, plain) != crc)
            return false;
        checksum = (checksum << 1 | checksum >> 31) ^ crc;
    }
}
