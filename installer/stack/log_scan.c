#include "installer/stack/log_scan.h"

#include <errno.h>
#include <unistd.h>

#include "acl/support/text.h"
#include "acl/support/utf8.h"
#include "installer/stack/log_line.h"

enum { BLOCK = 128 * 1024, MAX_LINE_LENGTH = 1 << 20 };

typedef struct {
    const LogScan *scan;
    IdCache ids;
    const char *wide; /* the log's encoding, if it is UTF-16 or UTF-32 */
    uint32_t high_surrogate;
    bool in_long_line;
} Scanner;

static Status take_line(Scanner *s, Str line)
{
    Question question;
    SCOPED(Buf) path = {0};
    if (!log_line_read(line, &s->ids, &question)) {
        ++*s->scan->unread;
        return STATUS_OK;
    }
    if (s->scan->encoding && !utf8_is_valid(question.path) &&
        text_convert(question.path, s->scan->encoding, &path) == STATUS_OK)
        question.path = buf_str(&path);
    TRY(buf_status(&path));
    return s->scan->found(s->scan->context, &question);
}

/* Searches for DENIAL_MARK and not for line ends, so other lines cost almost nothing. */
static Status take_lines(Scanner *s, Str lines, char line_end)
{
    for (const char *mark;
         (mark = memmem(lines.data, lines.size, DENIAL_MARK, strlen(DENIAL_MARK)));) {
        size_t at = (size_t)(mark - lines.data);
        const char *before = memrchr(lines.data, line_end, at);
        const char *start = before ? before + 1 : lines.data;
        const char *end = rawmemchr(mark, line_end);
        TRY(take_line(s, (Str){start, (size_t)(end - start)}));
        lines = str_from(lines, (size_t)(end - lines.data));
    }
    return STATUS_OK;
}

/* Takes the whole lines out of `text`. */
static Status take_text(Scanner *s, Buf *text)
{
    TRY(buf_status(text));
    Str all = buf_str(text);
    const char *last = memrchr(all.data, '\n', all.size);
    last = last ? last : memrchr(all.data, '\r', all.size);
    if (!last || !text->data) {
        s->in_long_line |= all.size > MAX_LINE_LENGTH;
        buf_cut(text, s->in_long_line ? 0 : all.size);
        return STATUS_OK;
    }
    const char *first = s->in_long_line ? rawmemchr(all.data, *last) : all.data;
    s->in_long_line = false;
    TRY(take_lines(s, (Str){first, (size_t)(last + 1 - first)}, *last));
    size_t left = all.size - (size_t)(last + 1 - all.data);
    memmove(text->data, last + 1, left);
    buf_cut(text, left);
    return STATUS_OK;
}

/* Converts UTF-16 or UTF-32 to UTF-8, and returns the number of bytes left over. iconv is not used,
 * because it would stop at the first damaged character. */
static size_t add_wide(Scanner *s, Str bytes, Buf *text)
{
    size_t unit = strstr(s->wide, "16") ? 2 : 4;
    bool is_little = strstr(s->wide, "LE") != NULL;
    for (; bytes.size >= unit; bytes = str_from(bytes, unit)) {
        uint32_t code = 0, high = s->high_surrogate;
        for (size_t i = 0; i < unit; i++)
            code = code << 8 | (uint8_t)bytes.data[is_little ? unit - 1 - i : i];
        s->high_surrogate = code >> 10 == 0xd800 >> 10 ? code : 0;
        if (high && code >> 10 == 0xdc00 >> 10)
            code = 0x10000 + ((high & 0x3ff) << 10 | (code & 0x3ff));
        if (!s->high_surrogate)
            utf8_write(text, code >> 11 == 0xd800 >> 11 || code > 0x10ffff ? 0xfffd : code);
    }
    return bytes.size;
}

Status log_scan(const LogScan *scan, Fd fd, const char *path, Diagnostics *diags)
{
    Scanner s = {.scan = scan};
    SCOPED(Buf) text = {0};
    char block[BLOCK];
    for (uint64_t done = 0, kept = 0;;) {
        ssize_t size = read(fd, block + kept, sizeof block - (size_t)kept);
        if (size < 0)
            return errno == EINTR ? STATUS_CANCELLED : io_failed(diags, "read", path);
        if (!size)
            break;
        Str bytes = {block, (size_t)kept + (size_t)size};
        s.wide = done ? s.wide : text_wide_encoding(bytes);
        if (s.wide)
            kept = add_wide(&s, bytes, &text);
        else
            buf_add(&text, bytes);
        memmove(block, block + bytes.size - kept, (size_t)kept);
        TRY(take_text(&s, &text));
        TRY(observer_notify(scan->observer, ACTIVITY_READING, done += (uint64_t)size, 0));
    }
    buf_add_char(&text, '\n');
    return take_text(&s, &text);
}
