#include "acl/selector/match.h"

#include "acl/selector/tree.h"

static SelectorValue number_value(uint64_t number)
{
    return (SelectorValue){.present = true, .number = number};
}

static SelectorValue time_value(OptionalTime time)
{
    return (SelectorValue){.present = time.set, .number = time.value};
}

static SelectorValue id_value(const Id *id)
{
    return (SelectorValue){.present = id_is_set(id), .id = *id};
}

static SelectorValue value_of(const Selector *operand, const Object *object)
{
    if (operand->op != OP_KEY)
        return operand->literal;
    switch (operand->key) {
    case KEY_TYPE_CODE:
        return number_value(id_type_code(&object->id));
    case KEY_TYPE:
        return number_value(object_type(object));
    case KEY_CATEGORY:
        return number_value(id_category(&object->id));
    case KEY_DEC_ID:
        return id_value(&object->dec_id);
    case KEY_AUTHOR:
        return id_value(&object->author);
    case KEY_OWNER:
        return id_value(&object->owner);
    case KEY_CREATE_TIME:
        return time_value(object->create_time);
    case KEY_UPDATE_TIME:
        return time_value(object->update_time);
    case KEY_EXPIRED_TIME:
        return time_value(object->expired_time);
    case KEY_FIRST_PUT:
        return number_value(object->first_put);
    default:
        return number_value(object->latest_put);
    }
}

static bool numbers_hold(SelectorOp op, uint64_t a, uint64_t b)
{
    switch (op) {
    case OP_BIT_OR:
        return (a | b) != 0;
    case OP_BIT_XOR:
        return (a ^ b) != 0;
    case OP_BIT_AND:
        return (a & b) != 0;
    case OP_LESS_EQUAL:
        return a <= b;
    case OP_GREATER_EQUAL:
        return a >= b;
    case OP_LESS:
        return a < b;
    default:
        return a > b;
    }
}

static bool values_hold(const Selector *node, const Object *object)
{
    SelectorValue a = value_of(node->left, object);
    if (node->op == OP_NOT)
        return a.present && a.number == 0;
    SelectorValue b = value_of(node->right, object);
    if (node->op != OP_EQUAL && node->op != OP_UNEQUAL)
        return a.present && b.present && numbers_hold(node->op, a.number, b.number);

    bool equal = a.present && b.present && a.number == b.number && id_equal(&a.id, &b.id);
    if (node->left->op == OP_NONE || node->right->op == OP_NONE)
        equal = !a.present && !b.present;
    return equal == (node->op == OP_EQUAL);
}

bool selector_matches(const Selector *selector, const Object *object)
{
    if (selector->op == OP_ANYTHING)
        return true;
    if (selector->op == OP_OR)
        return selector_matches(selector->left, object) ||
               selector_matches(selector->right, object);
    if (selector->op == OP_AND)
        return selector_matches(selector->left, object) &&
               selector_matches(selector->right, object);
    if (selector->op == OP_NOT && !selector_is_value(selector->left))
        return !selector_matches(selector->left, object);
    return values_hold(selector, object);
}

Object object_as_stored(const Object *object)
{
    Object stored = *object;
    OptionalTime *times[] = {&stored.create_time, &stored.update_time, &stored.expired_time};
    for (size_t i = 0; i < COUNT_OF(times); i++)
        *times[i] = (OptionalTime){true, times[i]->set ? times[i]->value : 0};
    return stored;
}

static bool is_optional_time(const Selector *node)
{
    return node && node->op == OP_KEY &&
           (node->key == KEY_CREATE_TIME || node->key == KEY_UPDATE_TIME ||
            node->key == KEY_EXPIRED_TIME);
}

bool selector_depends_on_absent_time(const Selector *selector)
{
    const Selector *left = selector->left, *right = selector->right;
    if (!is_optional_time(left) && !is_optional_time(right))
        return (left && selector_depends_on_absent_time(left)) ||
               (right && selector_depends_on_absent_time(right));
    Object absent = {0}, stored = object_as_stored(&absent);
    return !right /* `!time` */ || left->op == right->op ||
           values_hold(selector, &absent) != values_hold(selector, &stored);
}
