/* The tree that the selector parser builds and the matcher walks. */
#pragma once

#include "acl/model/object.h"

typedef struct Selector Selector;

typedef enum {
    KEY_TYPE_CODE,
    KEY_TYPE,
    KEY_CATEGORY,
    KEY_DEC_ID,
    KEY_AUTHOR,
    KEY_OWNER,
    KEY_CREATE_TIME,
    KEY_UPDATE_TIME,
    KEY_EXPIRED_TIME,
    KEY_FIRST_PUT,
    KEY_LATEST_PUT,
    KEY_COUNT,
} SelectorKey;

typedef enum {
    OP_OR,
    OP_AND,
    OP_BIT_OR,
    OP_BIT_XOR,
    OP_BIT_AND,
    OP_EQUAL,
    OP_UNEQUAL,
    OP_LESS_EQUAL,
    OP_GREATER_EQUAL,
    OP_LESS,
    OP_GREATER,
    OP_NOT,
    OP_ANYTHING,
    OP_KEY,
    OP_LITERAL,
    OP_NONE,
} SelectorOp;

/* A number, a truth value or a category is in `number`; an id is in `id`. */
typedef struct {
    bool present;
    uint64_t number;
    Id id;
} SelectorValue;

struct Selector {
    SelectorOp op;
    Selector *left, *right;
    SelectorKey key;
    SelectorValue literal;

    Word word; /* as written */
    bool quoted, is_imported;
};

/* Whether the node is a value, and not an operator or `*`. */
static inline bool selector_is_value(const Selector *node)
{
    return node->op == OP_KEY || node->op == OP_LITERAL || node->op == OP_NONE;
}
