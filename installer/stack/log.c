#include "installer/stack/log.h"

#include "acl/model/path.h"
#include "acl/support/utf8.h"

static inline bool skip(Str *rest, const char *text)
{
    bool starts = str_starts(*rest, str_of(text));
    *rest = str_from(*rest, starts ? strlen(text) : 0);
    return starts;
}

/* Takes all before `end`, and steps over that. */
static inline bool take_until(Str *rest, const char *end, Str *taken)
{
    for (const char *at = rest->data;
         (at = memchr(at, *end, rest->size - (size_t)(at - rest->data))); at++) {
        Str after = str_from(*rest, (size_t)(at - rest->data));
        if (!skip(&after, end))
            continue;
        *taken = (Str){rest->data, (size_t)(at - rest->data)};
        *rest = after;
        return true;
    }
    return false;
}

/* Skips the time, level, thread and source file. Other log lines quote a caller's path, which could
 * imitate a denial, so only the first level in the line counts. A prefix from journalctl or grep is
 * allowed. */
static bool take_heading(Str *rest, Str *level)
{
    Str ignored;
    do
        if (!take_until(rest, "] ", &ignored))
            return false;
    while (!rest->size || *rest->data < 'A' || *rest->data > 'Z');
    return take_until(rest, " ", level) && skip(rest, "[") && take_until(rest, "]", &ignored) &&
           skip(rest, " [") && take_until(rest, "]", &ignored) && skip(rest, " ");
}

/* Whether it starts as every line of the stack's does: with a time, a level, a thread and a file.
 */
static bool log_line_is_the_stacks(Str line)
{
    static const char *const LEVELS[] = {"ERROR", "WARN", "INFO", "DEBUG", "TRACE"};
    Str level;
    return take_heading(&line, &level) && str_find_name(level, LEVELS, COUNT_OF(LEVELS)) >= 0;
}

static bool read_id(IdCache *ids, Str text, IdKind kind, Id *id)
{
    Str ending = str_from(text, text.size - SMALLER(text.size, 8U));
    __typeof__(*ids->slots) *slot = &ids->slots[str_hash(ending, 0) % COUNT_OF(ids->slots)];
    if (!text.size || text.size > sizeof slot->text)
        return false;
    if (!str_equal(text, (Str){slot->text, slot->size})) {
        if (!id_resolve(text, NULL, id))
            return false;
        memcpy(slot->text, text.data, slot->size = text.size);
        slot->id = *id;
    }
    *id = slot->id;
    return id_is_kind(id, kind);
}

static bool take_optional_id(Str *rest, IdCache *ids, Id *id)
{
    Str text;
    return skip(rest, "None") ||
           (skip(rest, "Some(") && take_until(rest, ")", &text) && read_id(ids, text, ID_ANY, id));
}

static bool take_caller(Str *rest, IdCache *ids, Caller *from)
{
    static const char *const NAMES[CATEGORY_COUNT] = {[CATEGORY_CURRENT_DEVICE] = "CurrentDevice",
                                                      [CATEGORY_CURRENT_ZONE] = "CurrentZone",
                                                      [CATEGORY_FRIEND_ZONE] = "FriendZone",
                                                      [CATEGORY_OTHER_ZONE] = "OtherZone"};
    Str text;
    if (!take_until(rest, ", zone=(", &text) || !take_until(rest, "-", &text))
        return false;
    for (Category category = CATEGORY_CURRENT_DEVICE; category < CATEGORY_COUNT; category++)
        from->category = str_is(text, NAMES[category]) ? category : from->category;
    return from->category && take_optional_id(rest, ids, &from->device) && skip(rest, "-") &&
           take_optional_id(rest, ids, &from->zone) && skip(rest, "), dec=") &&
           take_until(rest, ",", &text) && read_id(ids, text, ID_APP, &from->app);
}

/* Takes the access bits from the end of the line, because the path before them can contain
 * anything. */
static bool take_bits(Str *rest, Bits *bits)
{
    static const char LABEL[] = ", permissons="; /* as the stack spells it */
    if (rest->size < strlen(LABEL) + 3)
        return false;
    rest->size -= strlen(LABEL) + 3;
    const char *label = rest->data + rest->size, *letters = label + strlen(LABEL);
    for (int i = 0; i < 3; i++) {
        if (letters[i] != '-' && letters[i] != "rwx"[i])
            return false;
        *bits = *bits << 1 | (letters[i] != '-');
    }
    return *bits && !memcmp(label, LABEL, strlen(LABEL));
}

bool log_line_read(Str line, IdCache *ids, Question *question)
{
    Str rest = line, level, ignored, app;
    *question = (Question){0};
    while (rest.size && ascii_is_space(rest.data[rest.size - 1]))
        rest.size--;
    if (!take_heading(&rest, &level) || !str_is(level, "ERROR") || !skip(&rest, DENIAL_MARK) ||
        !take_caller(&rest, ids, &question->from) || !take_until(&rest, " req_path=/", &ignored) ||
        !take_bits(&rest, &question->wanted))
        return false;
    if (!skip(&rest, "root-state/"))
        skip(&rest, "local-cache/");
    const char *end = memchr(rest.data, '/', rest.size);
    app = path_without_query((Str){rest.data, end ? (size_t)(end - rest.data) : rest.size});
    rest = str_from(rest, app.size);
    question->path = rest.size ? rest : str_of("/");
    return read_id(ids, app, ID_APP, &question->app);
}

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
