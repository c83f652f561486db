/* TOML's structure: keys, tables and arrays. */
#include "acl/toml/toml.h"

#include "acl/support/utf8.h"
#include "acl/toml/scan.h"

/* How a table or array came to be, which settles what may still be added to it. */
enum { MADE_AS_VALUE, MADE_ON_THE_WAY, MADE_BY_HEADER, MADE_BY_DOTTED_KEY };

/* A table that is being filled, and how many tables and arrays it is inside of. */
typedef struct {
    Node *table;
    size_t depth;
} Cursor;

typedef struct {
    Str name;
    Place place;
} Key;

static Status read_value(Scanner *s, size_t depth, Node **value);

static Status skip_comment(Scanner *s)
{
    scan_spaces(s);
    size_t start = s->at;
    if (scan_take(s, "//"))
        text_not_portable(scan_place(s, start), FORM_SLASH_COMMENT, s->tree.diags);
    else if (!scan_take(s, "#"))
        return STATUS_OK;
    for (; s->at < s->size && scan_peek(s) != '\n'; s->at++)
        if (scan_is_control(scan_peek(s)))
            return scan_unexpected(s, "the rest of the comment");
    if (!utf8_is_valid((Str){s->text + start, s->at - start}))
        text_not_portable(scan_place(s, start), FORM_LEGACY_COMMENT, s->tree.diags);
    return STATUS_OK;
}

static Status skip_blank_lines(Scanner *s)
{
    do
        TRY(skip_comment(s));
    while (scan_take(s, "\n"));
    return STATUS_OK;
}

static bool is_bare(char c)
{
    return ascii_is_alnum(c) || c == '_' || c == '-';
}

static Status read_simple_key(Scanner *s, Key *key)
{
    scan_spaces(s);
    size_t start = s->at;
    if (scan_peek(s) == '"' || scan_peek(s) == '\'') {
        TRY(scan_string(s, false, &key->name));
    } else {
        while (is_bare(scan_peek(s)))
            s->at++;
        if (s->at == start)
            return scan_unexpected(s, "a key; a path needs quotes around it");
        key->name = (Str){s->text + start, s->at - start};
        TRY(arena_keep(s->tree.arena, &key->name));
    }
    key->place = scan_place(s, start);
    scan_spaces(s);
    return STATUS_OK;
}

static Status redefined(Scanner *s, Key key, const Node *first)
{
    return FAIL(s->tree.diags, CODE_TOML_SYNTAX, key.place,
                "`%.*s` is already defined on line %zu" HELP
                "TOML takes each key and table once; merge the two",
                STR_BRIEF(key.name), place_line(first->key_place, NULL));
}

static Status attach(Scanner *s, Node *parent, Key key, Node *member)
{
    member->key = key.name;
    member->key_place = key.place;
    return node_add(&s->tree, parent, member);
}

static Status add_container(Scanner *s, Node *parent, Key key, NodeKind kind, uint8_t made,
                            Node **added)
{
    TRY(node_new(&s->tree, kind, key.place.offset, added));
    (*added)->place = key.place;
    (*added)->notes = made;
    return attach(s, parent, key, *added);
}

/* Steps into the table that one part of a dotted key or header names. */
static Status enter(Scanner *s, Cursor *cursor, Key key, uint8_t made)
{
    TRY(node_check_depth(&s->tree, ++cursor->depth, key.place.offset));
    Node *found = node_find(&s->tree, cursor->table, key.name);
    if (!found)
        return add_container(s, cursor->table, key, NODE_TABLE, made, &cursor->table);
    if (found->notes == MADE_AS_VALUE ||
        (found->notes == MADE_BY_HEADER && made != MADE_ON_THE_WAY))
        return redefined(s, key, found);
    if (found->notes == MADE_ON_THE_WAY)
        found->notes = made;
    cursor->table = found->kind == NODE_ARRAY ? found->last : found;
    return STATUS_OK;
}

/* Follows a dotted key, and leaves its last part in `key`. */
static Status read_key(Scanner *s, Cursor *cursor, uint8_t made, Key *key)
{
    TRY(read_simple_key(s, key));
    while (scan_take(s, ".")) {
        TRY(enter(s, cursor, *key, made));
        TRY(read_simple_key(s, key));
    }
    return STATUS_OK;
}

static Status read_pair(Scanner *s, Cursor cursor)
{
    Key key;
    TRY(read_key(s, &cursor, MADE_BY_DOTTED_KEY, &key));
    if (!scan_take(s, "="))
        return scan_unexpected(s, "`=`");
    scan_spaces(s);
    Node *value;
    TRY(read_value(s, cursor.depth, &value));
    const Node *first = node_find(&s->tree, cursor.table, key.name);
    return first ? redefined(s, key, first) : attach(s, cursor.table, key, value);
}

static Status skip_between_members(Scanner *s, const Node *container)
{
    scan_spaces(s);
    size_t start = s->at;
    TRY(skip_blank_lines(s));
    if (container->kind == NODE_TABLE && s->at > start)
        scan_note_1_1(s, start);
    return STATUS_OK;
}

/* Reads an array or an inline table after its opening bracket. */
static Status read_members(Scanner *s, Node *container, size_t depth)
{
    bool table = container->kind == NODE_TABLE;
    const char *closing = table ? "}" : "]";
    TRY(node_check_depth(&s->tree, depth, s->at - 1));
    for (;;) {
        TRY(skip_between_members(s, container));
        if (scan_take(s, closing)) {
            if (table && container->count)
                scan_note_1_1(s, s->at - 1);
            return STATUS_OK;
        }
        if (table) {
            TRY(read_pair(s, (Cursor){container, depth}));
        } else {
            Node *item;
            TRY(read_value(s, depth, &item));
            TRY(node_add(&s->tree, container, item));
        }
        TRY(skip_between_members(s, container));
        if (scan_take(s, closing))
            return STATUS_OK;
        if (!scan_take(s, ","))
            return scan_unexpected(s, table ? "`,` or `}`" : "`,` or `]`");
    }
}

static Status read_value(Scanner *s, size_t depth, Node **value)
{
    size_t start = s->at;
    char first = scan_peek(s);
    TRY(node_new(&s->tree, NODE_STRING, start, value));
    if (first == '"' || first == '\'') {
        TRY(scan_string(s, true, &(*value)->text));
    } else if (scan_take(s, "[") || scan_take(s, "{")) {
        (*value)->kind = first == '[' ? NODE_ARRAY : NODE_TABLE;
        TRY(read_members(s, *value, depth + 1));
    } else {
        TRY(scan_scalar(s, *value));
    }
    (*value)->place = scan_place(s, start);
    return STATUS_OK;
}

/* Reads `[table]` or `[[array]]` after its first bracket. */
static Status read_header(Scanner *s, Node *root, Cursor *current)
{
    bool array = scan_take(s, "[");
    Cursor cursor = {root, 0};
    Key key;
    TRY(read_key(s, &cursor, MADE_ON_THE_WAY, &key));
    if (!scan_take(s, array ? "]]" : "]"))
        return scan_unexpected(s, array ? "`]]`" : "`]`");

    Node *found = node_find(&s->tree, cursor.table, key.name);
    if (found && (array ? found->kind != NODE_ARRAY || found->notes != MADE_BY_HEADER
                        : found->notes != MADE_ON_THE_WAY))
        return redefined(s, key, found);
    if (array) {
        if (!found)
            TRY(add_container(s, cursor.table, key, NODE_ARRAY, MADE_BY_HEADER, &found));
        TRY(node_check_depth(&s->tree, ++cursor.depth, key.place.offset));
        TRY(add_container(s, found, key, NODE_TABLE, MADE_BY_HEADER, &cursor.table));
    } else {
        TRY(enter(s, &cursor, key, MADE_BY_HEADER));
    }
    *current = cursor;
    return STATUS_OK;
}

static Status read_line(Scanner *s, Node *root, Cursor *current)
{
    scan_spaces(s);
    char first = scan_peek(s);
    bool comment = first == '#' || (first == '/' && s->text[s->at + 1] == '/');
    if (scan_take(s, "[")) {
        Status status = read_header(s, root, current);
        if (status ==
            STATUS_NO) /* what follows a broken header must not join the table before it */
            TRY(node_new(&s->tree, NODE_TABLE, s->at, &current->table));
        TRY(status);
    } else if (!comment && first != '\n' && s->at < s->size) {
        TRY(read_pair(s, *current));
    }
    TRY(skip_comment(s));
    return s->at == s->size || scan_take(s, "\n") ? STATUS_OK
                                                  : scan_unexpected(s, "the end of the line");
}

/* Goes on at the next line that looks like a statement beside the broken one at `start`. */
static void skip_broken_statement(Scanner *s, size_t start)
{
    size_t indent = strspn(s->text + start, " \t");
    for (const char *end; (end = memchr(s->text + s->at, '\n', s->size - s->at));) {
        s->at = (size_t)(end + 1 - s->text);
        size_t spaces = strspn(end + 1, " \t");
        char first = end[1 + spaces];
        if (first == '[' || (spaces <= indent && (first == '"' || first == '\'' || is_bare(first))))
            return;
    }
    s->at = s->size;
}

static Status read_document(Scanner *s, Node **root)
{
    enum { MAX_ERRORS = 50 };
    TRY(node_new(&s->tree, NODE_TABLE, 0, root));
    Cursor current = {*root, 0};
    int errors = 0;
    while (s->at < s->size && errors < MAX_ERRORS) {
        size_t start = s->at;
        Status status = read_line(s, *root, &current);
        KEEP_GOING(status);
        if (status == STATUS_NO) {
            errors++;
            skip_broken_statement(s, start);
        }
    }
    return errors ? STATUS_NO : STATUS_OK;
}

Status toml_parse(Arena *arena, Text *text, Node **root, Diagnostics *diags)
{
    Scanner scanner = {.tree = {.arena = arena, .text = text, .diags = diags},
                       .text = text->content.data,
                       .size = text->content.size};
    *root = NULL;
    Status status = read_document(&scanner, root);
    buf_release(&scanner.string);
    return status;
}
