/* json-c keeps no positions and lets the later of two equal keys win, so it only reads the
 * escapes in strings, and this file follows the grammar. */
#include "manifest/json.h"

#include <json-c/json.h>

#include "acl/support/utf8.h"

typedef struct {
    NodeBuilder tree;
    json_tokener *tokener;
    const char *text; /* ends in a NUL */
    size_t at;
} Reader;

static Status read_value(Reader *r, size_t depth, Node **value);

static Place place_from(const Reader *r, size_t start)
{
    return place_at(r->tree.text, start, r->at - start);
}

static Status unexpected(const Reader *r, const char *expected)
{
    text_unexpected(r->tree.text, r->at, CODE_JSON_SYNTAX, expected, r->tree.diags);
    return STATUS_NO;
}

static Status skip_blanks(Reader *r)
{
    for (;;) {
        r->at += strspn(r->text + r->at, " \t\n");
        const char *here = r->text + r->at;
        if (here[0] != '/' || (here[1] != '/' && here[1] != '*'))
            return STATUS_OK;
        Place opening = place_at(r->tree.text, r->at, 2);
        const char *end = here[1] == '/' ? strchrnul(here, '\n') : strstr(here + 2, "*/");
        if (!end)
            return FAIL(r->tree.diags, CODE_JSON_SYNTAX, opening,
                        "this comment is never closed" HELP "end it with `*/`");
        text_not_portable(opening, FORM_LOOSE_JSON, r->tree.diags);
        r->at = (size_t)(end - r->text) + (here[1] == '*' ? 2 : 0);
    }
}

static bool take(Reader *r, char c)
{
    bool next = r->text[r->at] == c;
    r->at += next;
    return next;
}

/* Steps to the end of the string that starts at the position. */
static Status find_string_end(Reader *r)
{
    for (r->at++;;) {
        const char *plain = r->text + r->at; /* a signature has strings of megabytes */
        while (*plain != '"' && *plain != '\\' && (int8_t)*plain >= ' ')
            plain++;
        r->at = (size_t)(plain - r->text);
        if (take(r, '"'))
            return STATUS_OK;
        take(r, '\\');
        uint32_t code = (uint8_t)r->text[r->at];
        size_t size = code < 0x80 ? 1 : utf8_read(str_from(r->tree.text->content, r->at), &code);
        if (!size || code < 0x20)
            return unexpected(r, "the string's closing quote");
        r->at += size;
    }
}

static bool is_escape_within(Str text, uint64_t min, uint64_t *unit)
{
    return text.size >= 6 && str_starts(text, str_of("\\u")) &&
           str_to_number((Str){text.data + 2, 4}, 16, unit) && *unit >= min && *unit < min + 0x400;
}

/* json-c 0.16 takes some pairs, such as that of U+2D800, for half of another. */
static void join_surrogates(Buf *out, Str token)
{
    for (size_t size; token.size; token = str_from(token, size)) {
        uint64_t high, low;
        bool is_pair = is_escape_within(token, 0xd800, &high) &&
                       is_escape_within(str_from(token, 6), 0xdc00, &low);
        size = is_pair ? 12 : 1U + (*token.data == '\\');
        if (is_pair)
            utf8_write(out, (uint32_t)(0x10000 + ((high & 0x3ff) << 10 | (low & 0x3ff))));
        else
            buf_add(out, (Str){token.data, size});
    }
}

static Status unescape(Reader *r, Str token, Str *text)
{
    SCOPED(Buf) joined = {0};
    join_surrogates(&joined, token);
    TRY(buf_status(&joined));
    json_tokener_reset(r->tokener);
    json_object *value = json_tokener_parse_ex(r->tokener, joined.data, (int)joined.size + 1);
    *text = (Str){json_object_get_string(value), (size_t)json_object_get_string_len(value)};
    Status status = value ? arena_keep(r->tree.arena, text) : STATUS_NO;
    json_object_put(value);
    return status;
}

static Status read_string(Reader *r, Node *node)
{
    size_t start = r->at;
    TRY(find_string_end(r));
    Str token = {r->text + start, r->at - start};
    node->kind = NODE_STRING;
    node->text = (Str){token.data + 1, token.size - 2};
    if (!memchr(token.data, '\\', token.size))
        return arena_keep(r->tree.arena, &node->text);
    Status status = unescape(r, token, &node->text);
    if (status == STATUS_NO)
        return FAIL(r->tree.diags, CODE_JSON_SYNTAX, place_from(r, start),
                    "`%.*s` is not a JSON value" HELP
                    "write `\\\\` for a backslash, or use `/` in a path",
                    STR_BRIEF(token));
    TRY(status);
    if (strlen(node->text.data) < node->text.size)
        return FAIL(r->tree.diags, CODE_BAD_VALUE, place_from(r, start),
                    "this text holds a NUL character" HELP "remove the `\\u0000`");
    return STATUS_OK;
}

static bool take_digits(const char **at)
{
    size_t count = strspn(*at, "0123456789");
    *at += count;
    return count > 0;
}

/* json-c would also take `NaN`, `-01` and `1.`. Anything that is no value gives NODE_PLAIN. */
static NodeKind kind_of_word(const char *word)
{
    if (!strcmp(word, "true") || !strcmp(word, "false") || !strcmp(word, "null"))
        return *word == 'n' ? NODE_NULL : NODE_BOOLEAN;
    const char *at = word + (*word == '-');
    bool sound = !(at[0] == '0' && ascii_is_digit(at[1])) && take_digits(&at), is_whole = !*at;
    if (*at == '.') {
        at++;
        sound &= take_digits(&at);
    }
    if (ascii_lower(*at) == 'e') {
        at += 1 + (at[1] == '+' || at[1] == '-');
        sound &= take_digits(&at);
    }
    if (!sound || *at)
        return NODE_PLAIN;
    return is_whole ? NODE_INTEGER : NODE_FLOAT;
}

static Status read_scalar(Reader *r, Node *node)
{
    size_t start = r->at;
    if (r->text[start] == '"')
        return read_string(r, node);
    for (char c; (c = r->text[r->at]) && (ascii_is_alnum(c) || strchr("+-.", c));)
        r->at++;
    if (r->at == start)
        return unexpected(r, "a value; text needs double quotes");
    node->text = (Str){r->text + start, r->at - start};
    TRY(arena_keep(r->tree.arena, &node->text));
    node->kind = (uint8_t)kind_of_word(node->text.data);
    if (node->kind != NODE_PLAIN)
        return STATUS_OK;
    return FAIL(r->tree.diags, CODE_JSON_SYNTAX, place_from(r, start),
                "`%.*s` is not a JSON value" HELP "put text in double quotes",
                STR_BRIEF(node->text));
}

static Status read_member(Reader *r, Node *container, size_t depth)
{
    Node key = {.text = str_of("")}, *value;
    size_t start = r->at;
    if (container->kind == NODE_TABLE) {
        if (r->text[r->at] != '"')
            return unexpected(r, "a key in double quotes");
        TRY(read_scalar(r, &key));
        key.place = place_from(r, start);
        TRY(skip_blanks(r));
        if (!take(r, ':'))
            return unexpected(r, "`:`");
    }
    TRY(read_value(r, depth, &value));
    value->key = key.text;
    value->key_place = key.place.text ? key.place : value->place;
    KEEP_GOING(node_add(&r->tree, container, value));
    return STATUS_OK;
}

static Status read_members(Reader *r, Node *container, size_t depth)
{
    char closing = container->kind == NODE_TABLE ? '}' : ']';
    TRY(node_check_depth(&r->tree, depth, r->at - 1));
    TRY(skip_blanks(r));
    while (!take(r, closing)) {
        TRY(read_member(r, container, depth));
        TRY(skip_blanks(r));
        size_t comma = r->at;
        if (take(r, closing))
            break;
        if (!take(r, ','))
            return unexpected(r, closing == '}' ? "`,` or `}`" : "`,` or `]`");
        TRY(skip_blanks(r));
        if (r->text[r->at] == closing)
            text_not_portable(place_at(r->tree.text, comma, 1), FORM_LOOSE_JSON, r->tree.diags);
    }
    return STATUS_OK;
}

static Status read_value(Reader *r, size_t depth, Node **value)
{
    TRY(skip_blanks(r));
    size_t start = r->at;
    TRY(node_new(&r->tree, r->text[start] == '{' ? NODE_TABLE : NODE_ARRAY, start, value));
    if (take(r, '{') || take(r, '['))
        return read_members(r, *value, depth + 1);
    TRY(read_scalar(r, *value));
    (*value)->place = place_from(r, start);
    return STATUS_OK;
}

static Status read_document(Reader *r, const Node **root)
{
    size_t errors = r->tree.diags->errors;
    Node *value;
    TRY(read_value(r, 0, &value));
    TRY(skip_blanks(r));
    if (r->at < r->tree.text->content.size)
        return unexpected(r, "nothing after the value");
    *root = value;
    return diag_verdict(r->tree.diags, errors);
}

Status json_read(Arena *arena, RawText raw, const Node **root, Diagnostics *diags)
{
    Reader reader = {.tree = {.arena = arena, .diags = diags}};
    TRY(text_decode(arena, raw, &reader.tree.text, diags));
    reader.text = reader.tree.text->content.data;
    NEED(reader.tokener = json_tokener_new());
    json_tokener_set_flags(reader.tokener, JSON_TOKENER_STRICT);
    Status status = read_document(&reader, root);
    json_tokener_free(reader.tokener);
    return status;
}
