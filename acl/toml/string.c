#include "acl/toml/string.h"

#include "acl/support/utf8.h"

static Status read_code_point(Scanner *s, size_t start, size_t digits)
{
    uint64_t code;
    Str hex = {s->text + s->at, SMALLER(digits, s->size - s->at)};
    if (hex.size < digits || !str_to_number(hex, 16, &code) || code > 0x10ffff ||
        (code >= 0xd800 && code <= 0xdfff))
        return FAIL(s->tree.diags, CODE_TOML_SYNTAX, scan_place(s, start),
                    "this escape needs a Unicode character's number in %zu hexadecimal digits" HELP
                    "write `\\\\` for a backslash",
                    digits);
    s->at += digits;
    utf8_write(&s->string, (uint32_t)code);
    return STATUS_OK;
}

/* Steps over a line end and all white space after it, if only spaces come before it. */
static bool skip_line_break(Scanner *s)
{
    if (s->text[s->at + strspn(s->text + s->at, " \t")] != '\n')
        return false;
    s->at += strspn(s->text + s->at, " \t\n");
    return true;
}

static Status read_escape(Scanner *s, bool multiline)
{
    static const char LETTERS[] = "btnfre\"\\", MEANINGS[] = "\b\t\n\f\r\033\"\\";
    size_t start = s->at++;
    if (multiline && skip_line_break(s))
        return STATUS_OK;
    char letter = scan_peek(s);
    if (letter == 'e' || letter == 'x')
        scan_note_1_1(s, start);
    if (scan_take(s, "x"))
        return read_code_point(s, start, 2);
    if (scan_take(s, "u"))
        return read_code_point(s, start, 4);
    if (scan_take(s, "U"))
        return read_code_point(s, start, 8);
    const char *known = letter ? strchr(LETTERS, letter) : NULL;
    if (!known)
        return scan_unexpected(s, "an escape such as `\\n`; write `\\\\` for a backslash");
    s->at++;
    buf_add_char(&s->string, MEANINGS[known - LETTERS]);
    return STATUS_OK;
}

/* Reads a run of quotes, and tells whether it closed the string. */
static bool read_quotes(Scanner *s, char quote, bool multiline)
{
    size_t run = 1;
    while (multiline && run < 5 && s->text[s->at + run] == quote)
        run++;
    size_t closing = 1;
    if (multiline)
        closing = run >= 3 ? 3 : 0;
    buf_add(&s->string, (Str){s->text + s->at, run - closing});
    s->at += run;
    return closing > 0;
}

/* Reads characters that stand for themselves, and tells whether there were any. */
static bool read_plain(Scanner *s, char quote, bool multiline)
{
    size_t start = s->at;
    for (char c; (c = scan_peek(s)) != quote && (c != '\\' || quote == '\'');) {
        uint32_t code;
        size_t size = utf8_read((Str){s->text + s->at, s->size - s->at}, &code);
        if (!size || (scan_is_control(c) && !(multiline && c == '\n')))
            break;
        s->at += size;
    }
    buf_add(&s->string, (Str){s->text + start, s->at - start});
    return s->at > start;
}

Status scan_string(Scanner *s, bool may_span_lines, Str *value)
{
    char quote = scan_peek(s);
    bool multiline = may_span_lines && (scan_take(s, "\"\"\"") || scan_take(s, "'''"));
    if (multiline)
        scan_take(s, "\n");
    else
        s->at++;

    buf_clear(&s->string);
    for (bool closed = false; !closed;) {
        if (scan_peek(s) == quote)
            closed = read_quotes(s, quote, multiline);
        else if (scan_peek(s) == '\\' && quote == '"')
            TRY(read_escape(s, multiline));
        else if (!read_plain(s, quote, multiline))
            return scan_unexpected(s, "the string's closing quote");
    }
    TRY(buf_status(&s->string));
    *value = buf_str(&s->string);
    return arena_keep(s->tree.arena, value);
}
