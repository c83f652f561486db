#include "installer/host/yaml.h"

#include <yaml.h>

#include "acl/support/utf8.h"
#include "installer/system/files.h"
#include "manifest/json.h"

typedef struct {
    Str name;
    const Node *node;
    size_t expanded_size; /* the bytes that writing it out in full would take, roughly */
    size_t height;
} Anchor;

typedef struct {
    NodeBuilder tree;
    yaml_parser_t parser;
    yaml_event_t event;
    Str masked; /* the text as libyaml sees it */
    Map anchors;
    size_t expanded_size, deepest;
    size_t characters, offset; /* one position, in characters and in bytes */
} Reader;

static Status read_node(Reader *r, size_t depth, Node **node);

/* libyaml refuses bytes that are not UTF-8 even in a comment, so it sees `?` for them and for
 * whatever else of their line is not ASCII. Scalars are checked against the real text. */
static Status hide_legacy_bytes(Arena *arena, Str text, Str *masked)
{
    char *copy = arena_copy(arena, text);
    NEED(copy);
    *masked = (Str){copy, text.size};
    for (Str rest = text, line; str_next(&rest, "\n", &line);) {
        if (utf8_is_valid(line))
            continue;
        for (size_t i = 0; i < line.size; i++)
            if ((uint8_t)line.data[i] >= 0x80)
                copy[(size_t)(line.data - text.data) + i] = '?';
    }
    return STATUS_OK;
}

static size_t offset_of(Reader *r, yaml_mark_t mark)
{
    for (; r->characters > mark.index; r->characters--)
        while (r->offset && (r->masked.data[--r->offset] & 0xc0) == 0x80)
            continue;
    for (; r->characters < mark.index && r->offset < r->masked.size; r->characters++)
        while ((r->masked.data[++r->offset] & 0xc0) == 0x80)
            continue;
    return r->offset;
}

static Place event_place(Reader *r)
{
    size_t start = offset_of(r, r->event.start_mark);
    return place_at(r->tree.text, start, offset_of(r, r->event.end_mark) - start);
}

static Status next_event(Reader *r)
{
    yaml_event_delete(&r->event);
    if (yaml_parser_parse(&r->parser, &r->event))
        return STATUS_OK;
    NEED(r->parser.error != YAML_MEMORY_ERROR);
    size_t offset = r->parser.error == YAML_READER_ERROR
                        ? SMALLER(r->parser.problem_offset, r->masked.size)
                        : offset_of(r, r->parser.problem_mark);
    return FAIL(
        r->tree.diags, CODE_YAML_SYNTAX, place_at(r->tree.text, offset, 1),
        "%s %s" HELP
        "check the indentation, brackets and quotes up to here; indent with spaces, not tabs",
        r->parser.problem, r->parser.context ? r->parser.context : "here");
}

static Status read_scalar(Reader *r, Node *node)
{
    static const char *const NULLS[] = {"", "~", "null"};
    Text *text = r->tree.text;
    for (size_t at = node->place.offset, end = at + node->place.length, size; at < end;
         at += size) {
        uint32_t code;
        if (!(size = utf8_read(str_from(text->content, at), &code))) {
            text_unexpected(text, at, CODE_YAML_SYNTAX, "text", r->tree.diags);
            return STATUS_NO;
        }
    }
    node->text = (Str){(const char *)r->event.data.scalar.value, r->event.data.scalar.length};
    TRY(arena_keep(r->tree.arena, &node->text));
    r->expanded_size += node->text.size;
    if (strlen(node->text.data) < node->text.size ||
        memcmp(text->content.data + node->place.offset, r->masked.data + node->place.offset,
               node->place.length) != 0)
        return FAIL(r->tree.diags, CODE_ENCODING, node->place,
                    "this text holds a NUL, or shares its line with bytes that are not UTF-8" HELP
                    "save the file as UTF-8");
    if (r->event.data.scalar.style != YAML_PLAIN_SCALAR_STYLE)
        return STATUS_OK;
    node->kind = str_find_name(node->text, NULLS, COUNT_OF(NULLS)) >= 0 ? NODE_NULL : NODE_PLAIN;
    /* YAML would take curly quotes as a part of the value. */
    const Lookalike *first =
        utf8_find_lookalike((Str){node->text.data, SMALLER(node->text.size, 3)});
    if (first && (first->ascii == '"' || first->ascii == '\''))
        return FAIL(r->tree.diags, CODE_YAML_SYNTAX, node->place,
                    "this value is not in plain quotes" HELP
                    "replace the curly quotes with \" or '");
    return STATUS_OK;
}

static Status read_members(Reader *r, size_t depth, Node *container)
{
    TRY(node_check_depth(&r->tree, depth, container->place.offset));
    r->deepest = LARGER(r->deepest, depth);
    for (;;) {
        TRY(next_event(r));
        if (r->event.type == YAML_MAPPING_END_EVENT || r->event.type == YAML_SEQUENCE_END_EVENT)
            return STATUS_OK;
        Node *member;
        TRY(read_node(r, depth, &member));
        if (container->kind == NODE_TABLE) {
            const Node *key = member;
            if (key->kind == NODE_TABLE || key->kind == NODE_ARRAY)
                return FAIL(r->tree.diags, CODE_YAML_SYNTAX, key->place,
                            "a key must be text" HELP
                            "if the key starts with `[` or `{`, put it in quotes");
            TRY(next_event(r));
            TRY(read_node(r, depth, &member));
            member->key = key->text;
            member->key_place = key->place;
        }
        KEEP_GOING(node_add(&r->tree, container, member));
    }
}

/* An alias shares its anchor's members, but counts against the limits as a copy would. */
static Status read_alias(Reader *r, size_t depth, Node *node)
{
    const char *name = (const char *)r->event.data.alias.anchor;
    const Anchor *anchor = map_find(&r->anchors, NULL, str_of(name));
    Place place = node->place;
    if (!anchor)
        return FAIL(r->tree.diags, CODE_YAML_SYNTAX, place,
                    "no anchor of this name ends before this alias" HELP
                    "define it first, or put text that starts with `*` in quotes");
    if ((r->expanded_size += anchor->expanded_size) > 2 * (size_t)MAX_CONFIG_FILE_SIZE)
        return FAIL(r->tree.diags, CODE_LIMIT, place,
                    "with its aliases expanded, the file is larger than the limit of %d MiB" HELP
                    "use fewer aliases, or smaller anchors",
                    MAX_CONFIG_FILE_SIZE >> 20);
    *node = *anchor->node;
    node->next = NULL;
    node->key = str_of("");
    node->place = node->key_place = place;
    r->deepest = LARGER(r->deepest, depth + anchor->height);
    return node_check_depth(&r->tree, depth + anchor->height, place.offset);
}

static Status add_anchor(Reader *r, Anchor anchor)
{
    Anchor *stored = map_find(&r->anchors, NULL, anchor.name);
    bool known = stored != NULL;
    if (!known)
        NEED(stored = NEW(r->tree.arena, Anchor));
    *stored = anchor;
    return known ? STATUS_OK : map_add(r->tree.arena, &r->anchors, NULL, stored);
}

static Status read_node(Reader *r, size_t depth, Node **node)
{
    yaml_event_type_t type = r->event.type;
    Place place = event_place(r);
    TRY(node_new(&r->tree, NODE_STRING, place.offset, node));
    (*node)->place = (*node)->key_place = place;
    if (type == YAML_ALIAS_EVENT)
        return read_alias(r, depth, *node);

    /* The anchor is the first member of each of the three events' data. */
    Anchor anchor = {str_of((const char *)r->event.data.scalar.anchor), *node, r->expanded_size++,
                     0};
    if (anchor.name.size)
        TRY(arena_keep(r->tree.arena, &anchor.name));
    size_t deepest_outside = r->deepest;
    r->deepest = depth;
    if (type == YAML_SCALAR_EVENT) {
        TRY(read_scalar(r, *node));
    } else {
        (*node)->kind = type == YAML_MAPPING_START_EVENT ? NODE_TABLE : NODE_ARRAY;
        TRY(read_members(r, depth + 1, *node));
    }
    anchor.expanded_size = r->expanded_size - anchor.expanded_size;
    anchor.height = r->deepest - depth;
    r->deepest = LARGER(r->deepest, deepest_outside);
    return anchor.name.size ? add_anchor(r, anchor) : STATUS_OK;
}

static Status read_stream(Reader *r, const Node **root)
{
    size_t errors = r->tree.diags->errors;
    TRY(next_event(r));
    for (;;) {
        TRY(next_event(r));
        if (r->event.type == YAML_STREAM_END_EVENT)
            return diag_verdict(r->tree.diags, errors);
        Node *document;
        TRY(next_event(r));
        TRY(read_node(r, 0, &document));
        TRY(next_event(r));
        if (document->kind != NODE_NULL && *root)
            return FAIL(r->tree.diags, CODE_YAML_SYNTAX, document->place,
                        "a second document starts here" HELP
                        "remove the `---` above it, and merge the two");
        if (document->kind != NODE_NULL)
            *root = document;
    }
}

static bool has_any_word(Str text, const char *const *words)
{
    for (; words && *words; words++)
        if (strcasestr(text.data, *words))
            return true;
    return false;
}

Status yaml_read_file(Arena *arena, const char *path, const char *encoding,
                      const char *const *secret_words, const Node **root, Diagnostics *diags)
{
    SCOPED(Buf) bytes = {0};
    Reader reader = {.tree = {.arena = arena, .diags = diags}};
    *root = NULL;
    TRY(file_read(path, MAX_CONFIG_FILE_SIZE, &bytes, diags));
    TRY(text_decode(arena,
                    (RawText){.file.name = path,
                              .bytes = buf_str(&bytes),
                              .encoding = encoding,
                              .has_secrets = secret_words},
                    &reader.tree.text, diags));
    reader.tree.text->has_secrets = has_any_word(reader.tree.text->content, secret_words);
    TRY(hide_legacy_bytes(arena, reader.tree.text->content, &reader.masked));
    NEED(yaml_parser_initialize(&reader.parser));
    yaml_parser_set_encoding(&reader.parser, YAML_UTF8_ENCODING);
    yaml_parser_set_input_string(&reader.parser, (const unsigned char *)reader.masked.data,
                                 reader.masked.size);
    Status status = read_stream(&reader, root);
    yaml_event_delete(&reader.event);
    yaml_parser_delete(&reader.parser);
    return status;
}
