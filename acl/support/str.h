/* Views of text that someone else owns. Nothing here allocates. */
#pragma once

#include <string.h>

#include "acl/support/status.h"

typedef struct {
    const char *data;
    size_t size;
} Str;

/* The arguments for "%.*s". */
#define STR_ARG(s) (int)(s).size, (s).data

/* The same, cut short: for untrusted text in a message. */
#define STR_BRIEF(s) (int)SMALLER((s).size, 200), (s).data

/* NULL gives an empty view. */
static inline Str str_of(const char *text)
{
    return text ? (Str){text, strlen(text)} : (Str){"", 0};
}

static inline Str str_from(Str text, size_t start)
{
    return (Str){text.data + start, text.size - start};
}

static inline bool str_equal(Str a, Str b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

static inline bool str_is(Str text, const char *word)
{
    return str_equal(text, str_of(word));
}

static inline bool str_starts(Str text, Str prefix)
{
    return text.size >= prefix.size && str_equal((Str){text.data, prefix.size}, prefix);
}

/* These ignore the locale, which belongs to whichever program links the library. */
static inline bool ascii_is_digit(int c)
{
    return c >= '0' && c <= '9';
}
static inline bool ascii_is_space(int c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}
static inline int ascii_lower(int c)
{
    return c >= 'A' && c <= 'Z' ? c + ('a' - 'A') : c;
}
static inline bool ascii_is_letter(int c)
{
    return ascii_lower(c) >= 'a' && ascii_lower(c) <= 'z';
}
static inline bool ascii_is_alnum(int c)
{
    return ascii_is_digit(c) || ascii_is_letter(c);
}

/* The value of a digit or letter in bases up to 36; 36 for any other character. */
unsigned ascii_digit_value(int c);

int str_compare(Str a, Str b);
bool str_is_any_case(Str text, const char *word);
bool str_ends_any_case(Str text, const char *suffix);

/* Without the white space around it, no-break and ideographic spaces included. */
Str str_trim(Str text);

/* Takes the next non-empty piece up to one of `separators` off `rest`; false when none is left. */
bool str_next(Str *rest, const char *separators, Str *piece);

/* Reads digits in `base` and nothing else; false if there are none or the value overflows. */
bool str_to_number(Str digits, unsigned base, uint64_t *value);

/* The base that a leading 0x, 0o or 0b gives, which is then taken off `number`; else 10. */
unsigned str_take_base(Str *number);

/* The position of `text` among `names`, in any case, or -1. NULL names are passed over. */
int str_find_name(Str text, const char *const *names, size_t count);

/* The edits that turn one word into the other, ignoring case; large when either is very long. */
size_t str_distance(Str a, Str b);

/* The name that `text` most likely was meant to be, or NULL if none is close. */
const char *str_nearest(Str text, const char *const *names, size_t count);

typedef struct {
    uint64_t low, high;
} HashKey;

/* SipHash-1-3. Whoever does not know the key cannot choose texts that collide. */
uint64_t str_keyed_hash(Str text, HashKey key);

/* A quicker hash. It is not proof against input that is chosen to collide. */
static inline uint64_t str_hash(Str text, uint64_t seed)
{
    uint64_t hash = (seed ^ text.size) * 0x9e3779b97f4a7c15U;
    for (size_t at = 0; at < text.size; at += 8) {
        uint64_t word = 0;
        if (text.size - at >= 8)
            memcpy(&word, text.data + at, 8);
        else
            for (size_t i = at; i < text.size; i++)
                word = word << 8 | (uint8_t)text.data[i];
        hash = (hash ^ (hash >> 29) ^ word) * 0xbf58476d1ce4e5b9U;
    }
    hash = (hash ^ (hash >> 32)) * 0x94d049bb133111ebU;
    return hash ^ (hash >> 31);
}

/* The ending of a noun that follows `count`. */
static inline const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}
