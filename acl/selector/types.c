#include "acl/selector/types.h"

#include <inttypes.h>

typedef enum { TYPE_U16, TYPE_U64, TYPE_CATEGORY, TYPE_ID } SelectorType;

const char *const SELECTOR_KEY_NAMES[KEY_COUNT] = {[KEY_TYPE_CODE] = "obj_type_code",
                                                   [KEY_TYPE] = "obj_type",
                                                   [KEY_CATEGORY] = "obj_category",
                                                   [KEY_DEC_ID] = "object.dec_id",
                                                   [KEY_AUTHOR] = "object.author",
                                                   [KEY_OWNER] = "object.owner",
                                                   [KEY_CREATE_TIME] = "object.create_time",
                                                   [KEY_UPDATE_TIME] = "object.update_time",
                                                   [KEY_EXPIRED_TIME] = "object.expired_time",
                                                   [KEY_FIRST_PUT] = "insert_time",
                                                   [KEY_LATEST_PUT] = "update_time"};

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

Status selector_check_truth(const Selector *node, Diagnostics *diags)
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

Status selector_check_operands(Selector *node, Diagnostics *diags)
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
