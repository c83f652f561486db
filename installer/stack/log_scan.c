#include "installer/stack/log_scan.h"

#include "acl/support/utf8.h"

enum { MAX_LINE_LENGTH = 1 << 20, ESCAPE = '\033' };

void log_scan_release(LogScan *scan)
{
    buf_release(&scan->undecoded);
    buf_release(&scan->text);
}

/* Leaves out the sequences that set a colour, and the one that grep adds to erase in that colour.
 */
static void add_without_colours(Buf *out, Str line)
{
    for (const char *escape; (escape = memchr(line.data, ESCAPE, line.size));) {
        /* A line end follows the line, so these stay inside the buffer. */
        const char *last =
            escape[1] == '[' ? escape + 2 + strspn(escape + 2, "0123456789;:") : NULL;
        bool is_colour = last && (*last == 'm' || *last == 'K');
        buf_add(out, (Str){line.data, (size_t)(escape - line.data) + !is_colour});
        line = str_from(line, (size_t)((is_colour ? last : escape) + 1 - line.data));
    }
    buf_add(out, line);
}

/* Escapes that are only in a denial's path were sent by the caller, and are no colouring. */
static bool is_coloured(LogScan *scan, Str line)
{
    const char *escape = memchr(line.data, ESCAPE, line.size);
    Question question;
    return escape && !(log_line_read(line, &scan->ids, &question) &&
                       memchr(question.path.data, ESCAPE, question.path.size) == escape);
}

static Status take_line(LogScan *scan, Str line)
{
    Question question;
    SCOPED(Buf) plain = {0}, path = {0};
    if (is_coloured(scan, line)) {
        add_without_colours(&plain, line);
        TRY(buf_status(&plain));
        line = buf_str(&plain);
    }
    scan->has_stack_line = scan->has_stack_line || log_line_is_the_stacks(line);
    if (!log_line_read(line, &scan->ids, &question)) {
        scan->unread += memmem(line.data, line.size, DENIAL_MARK, strlen(DENIAL_MARK)) != NULL;
        return STATUS_OK;
    }
    if (scan->encoding && !utf8_is_valid(question.path) &&
        text_convert(question.path, scan->encoding, &path) == STATUS_OK)
        question.path = buf_str(&path);
    TRY(buf_status(&path));
    return scan->found(scan->context, &question);
}

/* Where it can, this searches for DENIAL_MARK and not for line ends, so that other lines cost
 * almost nothing. It cannot where a colour might split the mark, nor before it knows whose log this
 * is. */
static Status take_lines(LogScan *scan, Str lines, char line_end)
{
    bool has_escapes = memchr(lines.data, ESCAPE, lines.size);
    while (lines.size) {
        const char *inside = has_escapes || !scan->has_stack_line
                                 ? lines.data
                                 : memmem(lines.data, lines.size, DENIAL_MARK, strlen(DENIAL_MARK));
        if (!inside)
            break;
        const char *before = memrchr(lines.data, line_end, (size_t)(inside - lines.data));
        const char *start = before ? before + 1 : lines.data;
        const char *end = rawmemchr(inside, line_end);
        TRY(take_line(scan, (Str){start, (size_t)(end - start)}));
        lines = str_from(lines, (size_t)(end + 1 - lines.data));
    }
    return STATUS_OK;
}

static void keep_only_end(Buf *buf, size_t size)
{
    if (size)
        memmove(buf->data, buf->data + buf->size - size, size);
    buf_cut(buf, size);
}

/* Takes the whole lines out of the text so far. */
static Status take_text(LogScan *scan)
{
    TRY(buf_status(&scan->text));
    Str all = buf_str(&scan->text);
    const char *last = memrchr(all.data, '\n', all.size);
    last = last ? last : memrchr(all.data, '\r', all.size);
    if (!last) {
        scan->in_long_line |= all.size > MAX_LINE_LENGTH;
        buf_cut(&scan->text, scan->in_long_line ? 0 : all.size);
        return STATUS_OK;
    }
    const char *first = scan->in_long_line ? rawmemchr(all.data, *last) : all.data;
    scan->in_long_line = false;
    TRY(take_lines(scan, (Str){first, (size_t)(last + 1 - first)}, *last));
    keep_only_end(&scan->text, all.size - (size_t)(last + 1 - all.data));
    return STATUS_OK;
}

/* A damaged character is replaced, so that it costs only its own line. */
static Status add_wide(LogScan *scan, Str bytes)
{
    enum { MAX_CHARACTER_SIZE = 4 };
    buf_add(&scan->undecoded, bytes);
    TRY(buf_status(&scan->undecoded));
    Str rest = buf_str(&scan->undecoded);
    while ((rest = text_convert_wide(rest, scan->wide, &scan->text)).size >= MAX_CHARACTER_SIZE) {
        buf_add(&scan->text, str_of("\ufffd"));
        rest = str_from(rest, scan->wide->unit_size);
    }
    keep_only_end(&scan->undecoded, rest.size);
    return STATUS_OK;
}

Status log_scan_add(LogScan *scan, Str bytes)
{
    if (!scan->has_begun)
        scan->wide = text_wide_encoding(bytes);
    scan->has_begun = true;
    if (scan->wide)
        TRY(add_wide(scan, bytes));
    else
        buf_add(&scan->text, bytes);
    return take_text(scan);
}

Status log_scan_end(LogScan *scan)
{
    scan->has_begun = false;
    buf_clear(&scan->undecoded);
    buf_add_char(&scan->text, '\n');
    return take_text(scan);
}
