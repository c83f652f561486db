#include "manifest/version.h"

/* Takes the next number, and the dot after it, off the version. */
static uint64_t take_number(Str *version)
{
    size_t digits = 0;
    while (digits < version->size && ascii_is_digit(version->data[digits]))
        digits++;
    uint64_t number = 0;
    str_to_number((Str){version->data, digits}, 10, &number);
    *version =
        str_from(*version, digits + (digits < version->size && version->data[digits] == '.'));
    return number;
}

static bool has_number(Str version)
{
    return version.size && ascii_is_digit(version.data[0]);
}

static Str without_v(Str version)
{
    return version.size && ascii_lower(version.data[0]) == 'v' ? str_from(version, 1) : version;
}

int version_compare(Str a, Str b)
{
    a = without_v(a);
    b = without_v(b);
    if (!has_number(a) || !has_number(b))
        return 0;
    while (has_number(a) || has_number(b)) {
        uint64_t left = take_number(&a), right = take_number(&b);
        if (left != right)
            return COMPARE(left, right);
    }
    return COMPARE(str_starts(b, str_of("-")), str_starts(a, str_of("-")));
}
