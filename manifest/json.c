/* json-c keeps no positions and lets the later of two equal keys win, so it reads the scalars
 * and this file follows the brackets. */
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
    for (r->at++; !take(r, '"');) {
        take(r, '\\');
        uint32_t code;
        size_t size = utf8_read(str_from(r->tree.text->content, r->at), &code);
        if (!size || code < 0x20)
            return unexpected(r, "the string's closing quote");
        r->at += size;
    }
    return STATUS_OK;
}

static NodeKind kind_of(const json_object *value)
{
    switch (json_object_get_type(value)) {
    case json_type_string:
        return NODE_STRING;
    case json_type_int:
        return NODE_INTEGER;
    case json_type_double:
        return NODE_FLOAT;
    case json_type_boolean:
        return NODE_BOOLEAN;
    default:
        return NODE_NULL;
    }
}

static Status read_scalar(Reader *r, Node *node)
{
    size_t start = r->at;
    bool quoted = r->text[start] == '"';
    if (quoted)
        TRY(find_string_end(r));
    for (char c;
         !quoted && (c = r->text[r->at]) && (ascii_digit_value(c) < 36 || strchr("+-.", c));)
        r->at++;
    if (r->at == start)
        return unexpected(r, "a value; text needs double quotes");

    Str token = {r->text + start, r->at - start};
    TRY(arena_keep(r->tree.arena, &token));
    json_tokener_reset(r->tokener);
    json_object *value = json_tokener_parse_ex(r->tokener, token.data, (int)token.size + 1);
    bool sound = json_tokener_get_error(r->tokener) == json_tokener_success;
    node->kind = (uint8_t)kind_of(value);
    node->text = node->kind == NODE_STRING ? (Str){json_object_get_string(value),
                                                   (size_t)json_object_get_string_len(value)}
                                           : token;
    Status kept = arena_keep(r->tree.arena, &node->text);
    json_object_put(value);
    TRY(kept);
    if (!sound)
        return FAIL(r->tree.diags, CODE_JSON_SYNTAX, place_from(r, start),
                    "`%.*s` is not a JSON value" HELP "%s", STR_BRIEF(token),
                    quoted ? "write `\\\\` for a backslash, or use `/` in a path"
                           : "put text in double quotes");
    if (strlen(node->text.data) < node->text.size)
        return FAIL(r->tree.diags, CODE_BAD_VALUE, place_from(r, start),
                    "this text holds a NUL character" HELP "remove the `\\u0000`");
    return STATUS_OK;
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
