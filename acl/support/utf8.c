#include "acl/support/utf8.h"

static const Lookalike LOOKALIKES[] = {
    {"\u201c", "a curly quote", '"'},
    {"\u201d", "a curly quote", '"'},
    {"\u201e", "a curly quote", '"'},
    {"\u2018", "a curly quote", '\''},
    {"\u2019", "a curly quote", '\''},
    {"\u2013", "a dash", '-'},
    {"\u2014", "a dash", '-'},
    {"\u00a0", "a no-break space", ' '},
    {"\u3000", "a full-width space", ' '},
    {"\u3002", "a full-width full stop", '.'},
    {"\u3010", "a full-width bracket", '['},
    {"\u3011", "a full-width bracket", ']'},
    {"\uff02", "a full-width quote", '"'},
    {"\uff03", "a full-width number sign", '#'},
    {"\uff08", "a full-width parenthesis", '('},
    {"\uff09", "a full-width parenthesis", ')'},
    {"\uff0c", "a full-width comma", ','},
    {"\uff0d", "a full-width hyphen", '-'},
    {"\uff0e", "a full-width full stop", '.'},
    {"\uff0f", "a full-width slash", '/'},
    {"\uff1a", "a full-width colon", ':'},
    {"\uff1d", "a full-width equals sign", '='},
    {"\uff3b", "a full-width bracket", '['},
    {"\uff3d", "a full-width bracket", ']'},
    {"\uff5b", "a full-width brace", '{'},
    {"\uff5d", "a full-width brace", '}'},
};

size_t utf8_read(Str text, uint32_t *code)
{
    static const uint32_t LEAST[] = {0, 0, 0x80, 0x800, 0x10000};
    *code = text.size ? (uint8_t)text.data[0] : 0;
    if (*code < 0x80)
        return text.size > 0;
    size_t size = 2 + (size_t)(*code >= 0xe0) + (size_t)(*code >= 0xf0);
    if (*code < 0xc0 || *code > 0xf4 || size > text.size)
        return 0;
    *code &= 0x7fU >> size;
    for (size_t i = 1; i < size; i++) {
        uint8_t byte = (uint8_t)text.data[i];
        if ((byte & 0xc0) != 0x80)
            return 0;
        *code = *code << 6 | (byte & 0x3fU);
    }
    bool surrogate = *code >= 0xd800 && *code <= 0xdfff;
    return *code < LEAST[size] || *code > 0x10ffff || surrogate ? 0 : size;
}

void utf8_write(Buf *out, uint32_t code)
{
    static const uint32_t LEAD[] = {0, 0xc0, 0xe0, 0xf0};
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    buf_add_char(out, (char)(LEAD[more] | code >> (6 * more)));
    while (more--)
        buf_add_char(out, (char)(0x80 | (code >> (6 * more) & 0x3f)));
}

/* How many bytes at the start are characters, and none that `is_unwanted`, unless NULL. */
static size_t clean_size(Str text, bool (*is_unwanted)(uint32_t))
{
    size_t at = 0;
    while (at < text.size) {
        uint32_t code;
        size_t size = utf8_read(str_from(text, at), &code);
        if (!size || (is_unwanted && is_unwanted(code)))
            break;
        at += size;
    }
    return at;
}

bool utf8_is_valid(Str text)
{
    return clean_size(text, NULL) == text.size;
}

bool utf8_is_printable(Str text)
{
    return clean_size(text, utf8_is_control) == text.size;
}

size_t utf8_count(Str text)
{
    size_t count = 0;
    for (size_t i = 0; i < text.size; i++)
        count += (text.data[i] & 0xc0) != 0x80;
    return count;
}

bool utf8_is_control(uint32_t code)
{
    return code < 0x20 || (code >= 0x7f && code <= 0x9f) || (code >= 0x2028 && code <= 0x202e) ||
           (code >= 0x2066 && code <= 0x2069) || code == 0xfffe || code == 0xffff;
}

/* Also what takes no room or looks like nothing, so that two names cannot look the same. */
static bool is_unfit_to_show(uint32_t code)
{
    static const uint32_t INVISIBLE[][2] = {
        {0xad, 0xad},       {0x34f, 0x34f},   {0x61c, 0x61c},     {0x115f, 0x1160},
        {0x17b4, 0x17b5},   {0x180b, 0x180f}, {0x200b, 0x200f},   {0x2060, 0x206f},
        {0x2800, 0x2800},   {0x3164, 0x3164}, {0xfe00, 0xfe0f},   {0xfeff, 0xfeff},
        {0xffa0, 0xffa0},   {0xfff0, 0xfffb}, {0x1bca0, 0x1bca3}, {0x1d173, 0x1d17a},
        {0xe0000, 0xe0fff},
    };
    for (size_t i = 0; i < COUNT_OF(INVISIBLE) && code >= INVISIBLE[i][0]; i++)
        if (code <= INVISIBLE[i][1])
            return true;
    return utf8_is_control(code);
}

void utf8_add_printable(Buf *out, Str text)
{
    for (;;) {
        size_t clean = clean_size(text, is_unfit_to_show);
        buf_add(out, (Str){text.data, clean});
        if (clean == text.size)
            return;
        uint32_t code;
        size_t size = utf8_read(str_from(text, clean), &code);
        if (size > 1)
            buf_printf(out, code > 0xffff ? "\\U%08x" : "\\u%04x", code);
        else
            buf_printf(out, "\\x%02x", (uint8_t)text.data[clean]);
        text = str_from(text, clean + (size ? size : 1));
    }
}

const Lookalike *utf8_find_lookalike(Str text)
{
    for (size_t at = 0; at < text.size; at++)
        for (size_t i = 0; (uint8_t)text.data[at] >= 0xc2 && i < COUNT_OF(LOOKALIKES); i++)
            if (str_starts(str_from(text, at), str_of(LOOKALIKES[i].text)))
                return &LOOKALIKES[i];
    return NULL;
}
