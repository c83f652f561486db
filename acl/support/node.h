/* The tree that TOML, JSON and YAML are all read into, with a position on every key and value. */
#pragma once

#include "acl/support/map.h"
#include "acl/support/text.h"

enum { MAX_NESTING = 64 };

typedef enum {
    NODE_TABLE,
    NODE_ARRAY,
    NODE_STRING,
    NODE_INTEGER,
    NODE_FLOAT,
    NODE_BOOLEAN,
    NODE_DATETIME,
    NODE_NULL,
    NODE_PLAIN, /* unquoted YAML: text, a number or a truth value, as its reader needs */
} NodeKind;

typedef struct Node Node;
struct Node {
    Str key;  /* in its table; ends in a NUL */
    Str text; /* of a scalar; ends in a NUL */
    Place key_place, place;
    Node *first, *last, *next;
    uint32_t count;
    uint8_t kind;  /* a NodeKind */
    uint8_t notes; /* the parser's own */
};

/* Loops over the members of a table or array, which may be NULL. */
#define NODE_EACH(child, parent) \
    for (const Node *child = (parent) ? (parent)->first : NULL; child; (child) = (child)->next)

/* What a parser needs to build a tree. Nodes live in the arena. */
typedef struct {
    Arena *arena;
    Text *text;
    Diagnostics *diags;
    Map keys;
    size_t node_count;
} NodeBuilder;

/* Makes a node that starts at `offset`. Fails with `limit` when there are too many. */
Status node_new(NodeBuilder *builder, NodeKind kind, size_t offset, Node **node);

/* Fails with `limit` if `depth` tables and arrays are too many to be inside of. */
Status node_check_depth(NodeBuilder *builder, size_t depth, size_t offset);

/* The member of `table` with just this key, or NULL. */
Node *node_find(const NodeBuilder *builder, const Node *table, Str key);

/* Appends to an array, or to a table, where a repeated key is `duplicate-key`. */
Status node_add(NodeBuilder *builder, Node *parent, Node *child);

/* Reports that `again` repeats the key of `first`. */
Status node_repeated(const Node *first, const Node *again, Diagnostics *diags);
