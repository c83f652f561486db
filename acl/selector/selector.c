#include "acl/selector/selector.h"

#include <inttypes.h>

#include "acl/selector/tree.h"

/* The checking of types comes first, and then the parser, which calls it. A literal has none of its
 * own: it takes that of the key beside it. */

typedef enum { TYPE_U16, TYPE_U64, TYPE_CATEGORY, TYPE_ID } SelectorType;

static const char *const SELECTOR_KEY_NAMES[KEY_COUNT] = {
    [KEY_TYPE_CODE] = "obj_type_code",
    [KEY_TYPE] = "obj_type",
    [KEY_CATEGORY] = "obj_category",
    [KEY_DEC_ID] = "object.dec_id",
    [KEY_AUTHOR] = "object.author",
    [KEY_OWNER] = "object.owner",
    [KEY_CREATE_TIME] = "object.create_time",
    [KEY_UPDATE_TIME] = "object.update_time",
    [KEY_EXPIRED_TIME] = "object.expired_time",
    [KEY_FIRST_PUT] = "insert_time",
    [KEY_LATEST_PUT] = "update_time",
};

static const SelectorType KEY_TYPES[KEY_COUNT] = {
    TYPE_U16, TYPE_U16, TYPE_CATEGORY, TYPE_ID,  TYPE_ID,  TYPE_ID,
    TYPE_U64, TYPE_U64, TYPE_U64,      TYPE_U64, TYPE_U64,
};

static bool is_number(SelectorType type)
{
    return type == TYPE_U16 || type == TYPE_U64;
}

static Status unknown_key(const Selector *node, Diagnostics *diags)
{
    Word word = node->word;
    return FAIL(diags, CODE_BAD_SELECTOR, word.place, "`%.*s` is not a key" HELP "%s",
                STR_BRIEF(word.text), diag_hint(word.text, SELECTOR_KEY_NAMES, KEY_COUNT).text);
}

/* Fails unless `node` gives true or false. */
static Status selector_check_truth(const Selector *node, Diagnostics *diags)
{
    if (!selector_is_value(node))
        return STATUS_OK;
    return FAIL(diags, CODE_BAD_SELECTOR, node->word.place,
                "`%.*s` is neither true nor false" HELP
                "compare a key with a value, as in `obj_type == 41`",
                STR_BRIEF(node->word.text));
}

static bool parse_number(const Selector *node, uint64_t *number)
{
    Str digits = node->word.text;
    unsigned base = str_take_base(&digits);
    if (node->is_imported && base == 10 && digits.size > 2 && digits.data[0] == '0' &&
        ascii_is_letter(digits.data[1])) {
        base = str_take_base(&(Str){(const char[]){'0', (char)ascii_lower(digits.data[1])}, 2});
        digits = str_from(digits, base == 10 ? 0 : 2);
    }
    return (!node->quoted || node->is_imported) && str_to_number(digits, base, number);
}

static Status give_value(Selector *node, SelectorType type, Diagnostics *diags)
{
    Word word = node->word;
    SelectorValue *value = &node->literal;
    value->present = true;
    if (is_number(type)) {
        uint64_t max = type == TYPE_U16 ? UINT16_MAX : UINT64_MAX;
        if (parse_number(node, &value->number) && value->number <= max)
            return STATUS_OK;
        return FAIL(diags, CODE_BAD_SELECTOR, word.place,
                    "expected a number from 0 to %" PRIu64 ", without quotes", max);
    }
    if (type == TYPE_ID && node->is_imported) { /* any other spelling equals no id */
        if (!id_parse(word.text, &value->id) || !str_is(word.text, id_text(&value->id).text))
            value->id = (Id){{0}};
        return STATUS_OK;
    }
    if (type == TYPE_ID)
        return id_parse(word.text, &value->id)
                   ? STATUS_OK
                   : FAIL(diags, CODE_BAD_SELECTOR, word.place,
                          "`%.*s` is not an id" HELP "write an id in base58, or `$none`",
                          STR_BRIEF(word.text));
    for (; value->number < COUNT_OF(ID_CATEGORY_NAMES); value->number++)
        if (str_is(word.text, ID_CATEGORY_NAMES[value->number]))
            return STATUS_OK;
    return FAIL(diags, CODE_BAD_SELECTOR, word.place, "`%.*s` is not an object category" HELP "%s",
                STR_BRIEF(word.text),
                diag_hint(word.text, ID_CATEGORY_NAMES, COUNT_OF(ID_CATEGORY_NAMES)).text);
}

/* Checks one operand of `node`, which works on values of `type`. */
static Status check_value(const Selector *node, Selector *operand, SelectorType type,
                          Diagnostics *diags)
{
    Word op = node->word;
    bool equality = node->op == OP_EQUAL || node->op == OP_UNEQUAL;
    if (!selector_is_value(operand))
        return FAIL(diags, CODE_BAD_SELECTOR, op.place,
                    "`%.*s` needs values, but one side is true or false" HELP
                    "a bit test is already true when it is not zero; join tests with `&&` or `||`",
                    STR_ARG(op.text));
    if (!equality && (operand->op == OP_NONE || !is_number(type)))
        return FAIL(diags, CODE_BAD_SELECTOR, op.place,
                    "`%.*s` works on numbers only" HELP
                    "compare text, ids and `$none` with `==` or `!=`",
                    STR_BRIEF(op.text));
    if (operand->op == OP_KEY && KEY_TYPES[operand->key] != type)
        return FAIL(diags, CODE_BAD_SELECTOR, op.place,
                    "the keys beside `%.*s` have different types", STR_ARG(op.text));
    return operand->op == OP_LITERAL ? give_value(operand, type, diags) : STATUS_OK;
}

/* Checks that the operands of `node` suit its operator, and gives its literals their values. */
static Status selector_check_operands(Selector *node, Diagnostics *diags)
{
    Selector *left = node->left, *right = node->right ? node->right : left;
    if (node->op == OP_AND || node->op == OP_OR ||
        (node->op == OP_NOT && !selector_is_value(left))) {
        TRY(selector_check_truth(left, diags));
        return selector_check_truth(right, diags);
    }
    const Selector *key = left->op == OP_KEY ? left : right;
    Selector *operands[] = {left, right};
    for (size_t i = 0; i < COUNT_OF(operands); i++) {
        uint64_t number;
        if (key->op != OP_KEY && operands[i]->op == OP_LITERAL &&
            !parse_number(operands[i], &number))
            return unknown_key(operands[i], diags);
        TRY(check_value(node, operands[i], key->op == OP_KEY ? KEY_TYPES[key->key] : TYPE_U64,
                        diags));
    }
    return STATUS_OK;
}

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
