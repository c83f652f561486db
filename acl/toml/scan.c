#include "acl/toml/scan.h"

#include <inttypes.h>

#include "acl/support/utf8.h"

static bool take_char(Str *rest, const char *any_of)
{
    if (!rest->size || !strchr(any_of, rest->data[0]))
        return false;
    *rest = str_from(*rest, 1);
    return true;
}

/* Takes a number of exactly `digits` digits between `min` and `max`. */
static bool take_field(Str *rest, size_t digits, uint64_t min, uint64_t max, uint64_t *value)
{
    if (rest->size < digits || !str_to_number((Str){rest->data, digits}, 10, value))
        return false;
    *rest = str_from(*rest, digits);
    return *value >= min && *value <= max;
}

static bool take_date(Str *rest)
{
    static const uint64_t DAYS[] = {0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    uint64_t year, month, day;
    if (!take_field(rest, 4, 0, 9999, &year) || !take_char(rest, "-") ||
        !take_field(rest, 2, 1, 12, &month) || !take_char(rest, "-"))
        return false;
    bool leap_day = month == 2 && year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    return take_field(rest, 2, 1, DAYS[month] + leap_day, &day);
}

static bool take_hour_and_minute(Str *rest)
{
    uint64_t value;
    return take_field(rest, 2, 0, 23, &value) && take_char(rest, ":") &&
           take_field(rest, 2, 0, 59, &value);
}

static bool take_time(Str *rest, bool *lacks_seconds)
{
    if (!take_hour_and_minute(rest))
        return false;
    *lacks_seconds = !take_char(rest, ":");
    uint64_t value;
    if (*lacks_seconds)
        return true;
    if (!take_field(rest, 2, 0, 60, &value))
        return false;
    if (!take_char(rest, "."))
        return true;
    size_t before = rest->size;
    while (take_char(rest, "0123456789"))
        continue;
    return rest->size < before;
}

static bool is_datetime(Str token, bool *lacks_seconds)
{
    Str rest = token;
    if (!take_date(&rest))
        return take_time(&token, lacks_seconds) && !token.size;
    if (!rest.size)
        return true;
    if (!take_char(&rest, "Tt ") || !take_time(&rest, lacks_seconds))
        return false;
    bool sound = !rest.size || take_char(&rest, "Zz") ||
                 (take_char(&rest, "+-") && take_hour_and_minute(&rest));
    return sound && !rest.size;
}

/* Takes digits with single underscores between them. The value sticks at its maximum. */
static bool take_digits(Str *rest, unsigned base, uint64_t *value)
{
    *value = 0;
    for (bool first = true;; first = false) {
        bool required = first || take_char(rest, "_");
        unsigned digit = rest->size ? ascii_digit_value(rest->data[0]) : base;
        if (digit >= base)
            return !required;
        *value = *value > (UINT64_MAX - digit) / base ? UINT64_MAX : *value * base + digit;
        *rest = str_from(*rest, 1);
    }
}

static bool take_whole_part(Str *rest, uint64_t *value)
{
    Str start = *rest;
    return take_digits(rest, 10, value) && (start.data[0] != '0' || start.size - rest->size == 1);
}

static bool is_integer(Str rest, uint64_t *magnitude)
{
    bool negative = rest.data[0] == '-';
    unsigned base = take_char(&rest, "+-") ? 10 : str_take_base(&rest);
    bool sound =
        base == 10 ? take_whole_part(&rest, magnitude) : take_digits(&rest, base, magnitude);
    return sound && !rest.size && *magnitude <= (uint64_t)INT64_MAX + negative;
}

static bool is_float(Str rest)
{
    uint64_t unused;
    take_char(&rest, "+-");
    if (str_is(rest, "inf") || str_is(rest, "nan"))
        return true;
    if (!take_whole_part(&rest, &unused) || !rest.size)
        return false;
    if (take_char(&rest, ".") && !take_digits(&rest, 10, &unused))
        return false;
    if (take_char(&rest, "eE")) {
        take_char(&rest, "+-");
        return take_digits(&rest, 10, &unused) && !rest.size;
    }
    return !rest.size;
}

static Str take_token(Scanner *s)
{
    size_t start = s->at;
    for (;; s->at++) {
        char c = scan_peek(s);
        Str so_far = {s->text + start, s->at - start};
        if (ascii_is_alnum(c) || (c && strchr("_+-.:", c)))
            continue;
        Str date = so_far;
        if (c != ' ' || !take_date(&date) || date.size || !ascii_is_digit(s->text[s->at + 1]))
            return so_far;
    }
}

Status scan_scalar(Scanner *s, Node *node)
{
    size_t start = s->at;
    Str token = take_token(s);
    if (!token.size)
        return scan_unexpected(s, "a value");

    uint64_t magnitude;
    bool lacks_seconds = false;
    if (is_integer(token, &magnitude)) {
        const char *sign = token.data[0] == '-' && magnitude ? "-" : "";
        const char *decimal = arena_printf(s->tree.arena, "%s%" PRIu64, sign, magnitude);
        NEED(decimal);
        node->kind = NODE_INTEGER;
        node->text = str_of(decimal);
        return STATUS_OK;
    }
    if (str_is(token, "true") || str_is(token, "false"))
        node->kind = NODE_BOOLEAN;
    else if (is_float(token))
        node->kind = NODE_FLOAT;
    else if (is_datetime(token, &lacks_seconds))
        node->kind = NODE_DATETIME;
    else
        return FAIL(s->tree.diags, CODE_TOML_SYNTAX, scan_place(s, start),
                    "`%.*s` is not a TOML value" HELP "put text in quotes", STR_BRIEF(token));
    if (lacks_seconds)
        scan_note_1_1(s, start);
    node->text = token;
    return arena_keep(s->tree.arena, &node->text);
}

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
