#include "acl/model/path.h"

#include "acl/support/utf8.h"

Str path_without_query(Str path)
{
    const char *mark = path.size ? memrchr(path.data, '?', path.size) : NULL;
    return mark ? (Str){path.data, (size_t)(mark - path.data)} : path;
}

bool path_has_dots(Str path)
{
    if (!path.size || !memchr(path.data, '.', path.size))
        return false;
    for (Str segment; str_next(&path, "/", &segment);)
        if (str_is(segment, ".") || str_is(segment, ".."))
            return true;
    return false;
}

void path_normalise(Buf *out, Str path)
{
    buf_add_char(out, '/');
    for (Str segment; str_next(&path, "/", &segment);) {
        buf_add(out, segment);
        buf_add_char(out, '/');
    }
}

bool path_ascend(Str *path)
{
    if (path->size <= 1)
        return false;
    do
        path->size--;
    while (path->size && path->data[path->size - 1] != '/');
    return path->size > 0;
}

bool path_is_askable(Str path)
{
    return path.size && path.size <= MAX_PATH_LENGTH + 2 && path.data[0] == '/' &&
           path.data[path.size - 1] == '/' && !memmem(path.data, path.size, "//", 2) &&
           !memchr(path.data, '?', path.size) && !path_has_dots(path);
}

size_t path_depth(Str path)
{
    size_t depth = 0;
    for (size_t i = 1; i < path.size; i++)
        depth += path.data[i] == '/';
    return depth;
}

static const char *fault_of(Str path)
{
    if (!utf8_is_printable(path))
        return "a control character or a byte that is not UTF-8";
    if (memchr(path.data, '?', path.size))
        return "a `?`";
    return path_has_dots(path) ? "a `.` or `..` segment" : NULL;
}

Status path_read(Arena *arena, Word word, Str *path, Diagnostics *diags)
{
    Str text = word.text;
    if (text.size > MAX_PATH_LENGTH)
        return FAIL(diags, CODE_LIMIT, word.place, "the path is longer than the limit of %d bytes",
                    MAX_PATH_LENGTH);
    const char *fault = fault_of(text);
    if (fault)
        return FAIL(diags, CODE_BAD_PATH, word.place,
                    "the path `%.*s` has %s" HELP
                    "write it as plain names from `/`, such as `/notes/2026`",
                    STR_BRIEF(text), fault);

    SCOPED(Buf) normal = {0};
    path_normalise(&normal, text);
    TRY(buf_status(&normal));
    *path = buf_str(&normal);
    TRY(arena_keep(arena, path));
    if (!text.size || memmem(text.data, text.size, "//", 2))
        WARN(diags, CODE_EMPTY_SEGMENT, word.place,
             "the path has an empty segment, which is dropped" HELP "write `%s`", path->data);
    if (memchr(text.data, '*', text.size))
        WARN(diags, CODE_LITERAL_STAR, word.place,
             "`*` matches only itself: paths are prefixes, not patterns" HELP
             "a rule already covers everything below its path, so leave the `*` out");
    return STATUS_OK;
}

bool path_is_nameable(Str path)
{
    return path.size <= MAX_PATH_LENGTH && !fault_of(path);
}
