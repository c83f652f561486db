#include "acl/support/str.h"

#include <endian.h>

enum { MAX_WORD_LENGTH = 64 };

unsigned ascii_digit_value(int c)
{
    if (ascii_is_digit(c))
        return (unsigned)(c - '0');
    return ascii_is_letter(c) ? (unsigned)(ascii_lower(c) - 'a' + 10) : 36;
}

int str_compare(Str a, Str b)
{
    size_t shared = SMALLER(a.size, b.size);
    int order = shared ? memcmp(a.data, b.data, shared) : 0;
    return order ? order : COMPARE(a.size, b.size);
}

bool str_is_any_case(Str text, const char *word)
{
    if (text.size != strlen(word))
        return false;
    for (size_t i = 0; i < text.size; i++)
        if (ascii_lower(text.data[i]) != ascii_lower(word[i]))
            return false;
    return true;
}

bool str_ends_any_case(Str text, const char *suffix)
{
    size_t size = strlen(suffix);
    return text.size >= size && str_is_any_case(str_from(text, text.size - size), suffix);
}

static bool is_space(Str character)
{
    return character.size == 1 ? ascii_is_space(character.data[0])
                               : str_is(character, "\u00a0") || str_is(character, "\u3000");
}

/* Takes one space of `size` bytes off either end, if there is one. */
static bool trim_once(Str *text, size_t size)
{
    if (text->size < size)
        return false;
    if (is_space((Str){text->data, size}))
        text->data += size;
    else if (!is_space(str_from(*text, text->size - size)))
        return false;
    text->size -= size;
    return true;
}

Str str_trim(Str text)
{
    while (trim_once(&text, 1) || trim_once(&text, 2) || trim_once(&text, 3))
        continue;
    return text;
}

static bool is_one_of(char c, const char *set)
{
    for (; *set; set++)
        if (*set == c)
            return true;
    return false;
}

bool str_next(Str *rest, const char *separators, Str *piece)
{
    size_t start = 0;
    while (start < rest->size && is_one_of(rest->data[start], separators))
        start++;
    size_t end = rest->size;
    if (separators[0] && !separators[1]) { /* the usual case, and memchr is much faster */
        const char *found =
            start < end ? memchr(rest->data + start, *separators, end - start) : NULL;
        end = found ? (size_t)(found - rest->data) : end;
    } else {
        for (end = start; end < rest->size && !is_one_of(rest->data[end], separators);)
            end++;
    }
    *piece = (Str){rest->data + start, end - start};
    *rest = str_from(*rest, end);
    return end > start;
}

bool str_to_number(Str digits, unsigned base, uint64_t *value)
{
    *value = 0;
    for (size_t i = 0; i < digits.size; i++) {
        unsigned digit = ascii_digit_value(digits.data[i]);
        if (digit >= base || __builtin_mul_overflow(*value, base, value) ||
            __builtin_add_overflow(*value, digit, value))
            return false;
    }
    return digits.size > 0;
}

unsigned str_take_base(Str *number)
{
    static const struct {
        const char *prefix;
        unsigned base;
    } BASES[] = {{"0x", 16}, {"0o", 8}, {"0b", 2}};
    for (size_t i = 0; i < COUNT_OF(BASES); i++) {
        if (str_starts(*number, str_of(BASES[i].prefix))) {
            *number = str_from(*number, 2);
            return BASES[i].base;
        }
    }
    return 10;
}

int str_find_name(Str text, const char *const *names, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (names[i] && str_is_any_case(text, names[i]))
            return (int)i;
    return -1;
}

static bool same_letter(char a, char b)
{
    return ascii_lower(a) == ascii_lower(b);
}

size_t str_distance(Str a, Str b)
{
    if (a.size > MAX_WORD_LENGTH || b.size > MAX_WORD_LENGTH)
        return MAX_WORD_LENGTH;
    size_t edits[MAX_WORD_LENGTH + 1][MAX_WORD_LENGTH + 1];
    for (size_t i = 0; i <= a.size; i++) {
        for (size_t j = 0; j <= b.size; j++) {
            size_t best = i + j;
            if (i && j) {
                best = SMALLER(edits[i - 1][j], edits[i][j - 1]) + 1;
                size_t replaced = edits[i - 1][j - 1] + !same_letter(a.data[i - 1], b.data[j - 1]);
                best = SMALLER(best, replaced);
            }
            if (i > 1 && j > 1 && same_letter(a.data[i - 1], b.data[j - 2]) &&
                same_letter(a.data[i - 2], b.data[j - 1]))
                best = SMALLER(best, edits[i - 2][j - 2] + 1);
            edits[i][j] = best;
        }
    }
    return edits[a.size][b.size];
}

const char *str_nearest(Str text, const char *const *names, size_t count)
{
    const char *nearest = NULL;
    size_t min = SIZE_MAX;
    for (size_t i = 0; i < count; i++) {
        Str name = str_of(names[i]);
        if (!name.size)
            continue;
        size_t distance = str_distance(text, name);
        /* A word that was only cut short, or only added to, is close however much differs. */
        bool contained = text.size >= 3 &&
                         (distance + text.size == name.size || distance + name.size == text.size);
        if (contained)
            distance = SMALLER(distance, 2);
        if (distance < min && (contained || distance <= name.size / 2)) {
            min = distance;
            nearest = names[i];
        }
    }
    return nearest;
}

static inline uint64_t rotate_left(uint64_t word, int bits)
{
    return word << bits | word >> (64 - bits);
}

static inline void sip_round(uint64_t v[4])
{
    v[0] += v[1];
    v[2] += v[3];
    v[1] = rotate_left(v[1], 13) ^ v[0];
    v[3] = rotate_left(v[3], 16) ^ v[2];
    v[0] = rotate_left(v[0], 32) + v[3];
    v[2] += v[1];
    v[1] = rotate_left(v[1], 17) ^ v[2];
    v[3] = rotate_left(v[3], 21) ^ v[0];
    v[2] = rotate_left(v[2], 32);
}

static inline void sip_add(uint64_t v[4], uint64_t word)
{
    v[3] ^= word;
    sip_round(v);
    v[0] ^= word;
}

uint64_t str_keyed_hash(Str text, HashKey key)
{
    uint64_t v[] = {key.low ^ 0x736f6d6570736575U, key.high ^ 0x646f72616e646f6dU,
                    key.low ^ 0x6c7967656e657261U, key.high ^ 0x7465646279746573U};
    uint64_t last = (uint64_t)text.size << 56;
    for (uint64_t word; text.size >= sizeof word; text = str_from(text, sizeof word)) {
        memcpy(&word, text.data, sizeof word);
        sip_add(v, le64toh(word));
    }
    for (size_t i = 0; i < text.size; i++)
        last |= (uint64_t)(uint8_t)text.data[i] << 8 * i;
    sip_add(v, last);
    v[2] ^= 0xff;
    for (int i = 0; i < 3; i++)
        sip_round(v);
    return v[0] ^ v[1] ^ v[2] ^ v[3];
}
