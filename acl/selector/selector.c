#include "acl/selector/selector.h"

#include "acl/selector/types.h"

typedef struct {
    Arena *arena;
    Text *text;
    size_t at, depth;
    Buf stored;
    size_t stored_up_to;
    bool is_imported;
    Diagnostics *diags;
} Parser;

/* A token comes before any that it starts with. Higher levels bind tighter. */
static const struct {
    const char *token;
    int level;
} OPERATORS[] = {
    [OP_OR] = {"||", 1},      [OP_AND] = {"&&", 2},        [OP_BIT_OR] = {"|", 3},
    [OP_BIT_XOR] = {"^", 4},  [OP_BIT_AND] = {"&", 5},     [OP_EQUAL] = {"==", 6},
    [OP_UNEQUAL] = {"!=", 6}, [OP_LESS_EQUAL] = {"<=", 7}, [OP_GREATER_EQUAL] = {">=", 7},
    [OP_LESS] = {"<", 7},     [OP_GREATER] = {">", 7},
};

static Status read_expression(Parser *p, int least_level, Selector **node);

static char next_char(Parser *p)
{
    while (ascii_is_space(p->text->content.data[p->at]))
        p->at++;
    return p->text->content.data[p->at];
}

static Word word_from(const Parser *p, size_t start)
{
    return (Word){{p->text->content.data + start, p->at - start},
                  place_at(p->text, start, p->at - start)};
}

static Status unexpected(Parser *p, const char *expected)
{
    text_unexpected(p->text, p->at, CODE_BAD_SELECTOR, expected, p->diags);
    return STATUS_NO;
}

static void store_up_to(Parser *p, size_t end)
{
    buf_add(&p->stored, (Str){p->text->content.data + p->stored_up_to, end - p->stored_up_to});
    p->stored_up_to = p->at;
}

/* The stack compares ids as base58 text, takes a number in quotes, and lets `0X` pass for `0x`. */
static void spell_literal(Parser *p, Selector *node)
{
    Str text = node->word.text;
    Id id;
    node->is_imported = p->is_imported;
    if (p->is_imported || str_starts(text, str_of("0b")) || !id_parse(text, &id))
        return;
    size_t start = (size_t)(text.data - p->text->content.data);
    store_up_to(p, start);
    buf_add(&p->stored, str_of(id_text(&id).text));
    p->stored_up_to = start + text.size;
}

static Status read_quoted(Parser *p, Selector *node)
{
    const char *text = p->text->content.data;
    size_t start = p->at;
    const char *end = strchr(text + start + 1, text[start]);
    p->at = end ? (size_t)(end + 1 - text) : p->text->content.size;
    if (!end)
        return unexpected(p, "the closing quote");
    *node = (Selector){.op = OP_LITERAL, .word = word_from(p, start), .quoted = true};
    node->word.text = (Str){text + start + 1, p->at - start - 2};
    spell_literal(p, node);
    return STATUS_OK;
}

static Status read_bare(Parser *p, Selector *node)
{
    size_t start = p->at;
    for (char c; (c = p->text->content.data[p->at]) && (ascii_is_alnum(c) || strchr("_.$", c));)
        p->at++;
    if (p->at == start)
        return unexpected(p, "a key, a number or text");
    Word word = word_from(p, start);
    *node = (Selector){.op = str_is(word.text, "$none") ? OP_NONE : OP_LITERAL, .word = word};
    spell_literal(p, node);
    if (str_is(word.text, "object_category")) {
        word.text = str_of(SELECTOR_KEY_NAMES[KEY_CATEGORY]);
        store_up_to(p, start);
        buf_add(&p->stored, word.text);
    }
    for (SelectorKey key = 0; key < KEY_COUNT; key++) {
        if (str_is(word.text, SELECTOR_KEY_NAMES[key])) {
            node->op = OP_KEY;
            node->key = key;
        }
    }
    return STATUS_OK;
}

static Status read_operand(Parser *p, Selector **node)
{
    char first = next_char(p);
    size_t start = p->at;
    NEED(*node = NEW(p->arena, Selector));
    if (first != '(' && first != '!')
        return first == '"' || first == '\'' ? read_quoted(p, *node) : read_bare(p, *node);

    p->at++;
    if (++p->depth > MAX_NESTING)
        return FAIL(p->diags, CODE_LIMIT, word_from(p, start).place,
                    "the nesting is deeper than the limit of %d", MAX_NESTING);
    if (first == '!') {
        TRY(read_operand(p, &(*node)->left));
        (*node)->op = OP_NOT;
        (*node)->word = word_from(p, start);
        TRY(selector_check_operands(*node, p->diags));
    } else {
        TRY(read_expression(p, 1, node));
        if (next_char(p) != ')')
            return unexpected(p, "an operator or `)`");
        p->at++;
    }
    p->depth--;
    return STATUS_OK;
}

static bool peek_operator(Parser *p, SelectorOp *op)
{
    next_char(p);
    for (*op = 0; *op < COUNT_OF(OPERATORS); (*op)++)
        if (str_starts(str_from(p->text->content, p->at), str_of(OPERATORS[*op].token)))
            return true;
    return false;
}

static Status read_expression(Parser *p, int least_level, Selector **node)
{
    TRY(read_operand(p, node));
    for (SelectorOp op; peek_operator(p, &op) && OPERATORS[op].level >= least_level;) {
        size_t start = p->at;
        p->at += strlen(OPERATORS[op].token);
        Selector *joined = NEW(p->arena, Selector);
        NEED(joined);
        *joined = (Selector){.op = op, .left = *node, .word = word_from(p, start)};
        TRY(read_expression(p, OPERATORS[op].level + 1, &joined->right));
        TRY(selector_check_operands(joined, p->diags));
        *node = joined;
    }
    return STATUS_OK;
}

static Status read_whole(Parser *p, const Selector **selector, Str *stored)
{
    Selector *root;
    if (str_is(p->text->content, "*")) {
        NEED(root = NEW(p->arena, Selector));
        root->op = OP_ANYTHING;
    } else {
        TRY(read_expression(p, 1, &root));
        if (p->at < p->text->content.size)
            return unexpected(p, "an operator such as `==` or `&&`");
        TRY(selector_check_truth(root, p->diags));
    }
    *selector = root;
    if (!stored)
        return STATUS_OK;
    store_up_to(p, p->text->content.size);
    TRY(buf_status(&p->stored));
    *stored = buf_str(&p->stored);
    return arena_keep(p->arena, stored);
}

static Status parse(Parser parser, Str expression, const Selector **selector, Str *stored)
{
    Arena *arena = parser.arena;
    Diagnostics *diags = parser.diags;
    if (expression.size > MAX_SELECTOR_LENGTH)
        return FAIL(diags, CODE_LIMIT, NOWHERE, "the selector is longer than the limit of %d bytes",
                    MAX_SELECTOR_LENGTH);
    Text *text = NEW(arena, Text);
    NEED(text);
    *text = (Text){.file.name = "<selector>", .content = str_trim(expression)};
    TRY(arena_keep(arena, &text->content));

    parser.text = text;
    Status status = read_whole(&parser, selector, stored);
    buf_release(&parser.stored);
    return status;
}

Status selector_parse(Arena *arena, Str expression, const Selector **selector, Str *stored,
                      Diagnostics *diags)
{
    return parse((Parser){.arena = arena, .diags = diags}, expression, selector, stored);
}

Status selector_parse_imported(Arena *arena, Str expression, const Selector **selector)
{
    return parse((Parser){.arena = arena, .is_imported = true, .diags = UNREPORTED}, expression,
                 selector, NULL);
}
