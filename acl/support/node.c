#include "acl/support/node.h"

enum {
    MAX_NODES = 4000000,
    SCANNED_KEYS = 8, /* a table's first keys are searched in turn; most tables have no more */
};

Status node_new(NodeBuilder *builder, NodeKind kind, size_t offset, Node **node)
{
    Place place = place_at(builder->text, offset, 1);
    if (++builder->node_count > MAX_NODES)
        return FAIL(builder->diags, CODE_LIMIT, place, "the file has more than %d values",
                    MAX_NODES);
    NEED(*node = NEW(builder->arena, Node));
    **node = (Node){.kind = (uint8_t)kind,
                    .key = str_of(""),
                    .text = str_of(""),
                    .place = place,
                    .key_place = place};
    return STATUS_OK;
}

Status node_check_depth(NodeBuilder *builder, size_t depth, size_t offset)
{
    if (depth <= MAX_NESTING)
        return STATUS_OK;
    return FAIL(builder->diags, CODE_LIMIT, place_at(builder->text, offset, 1),
                "the nesting is deeper than the limit of %d", MAX_NESTING);
}

Node *node_find(const NodeBuilder *builder, const Node *table, Str key)
{
    Node *member = table->first;
    for (int i = 0; member && i < SCANNED_KEYS; i++, member = member->next)
        if (str_equal(member->key, key))
            return member;
    return member ? map_find(&builder->keys, table, key) : NULL;
}

Status node_repeated(const Node *first, const Node *again, Diagnostics *diags)
{
    return FAIL(diags, CODE_DUPLICATE_KEY, again->key_place,
                "`%.*s` is given twice" HELP "remove it here or on line %zu", STR_BRIEF(again->key),
                place_line(first->key_place, NULL));
}

Status node_add(NodeBuilder *builder, Node *parent, Node *child)
{
    if (parent->kind == NODE_TABLE) {
        const Node *first = node_find(builder, parent, child->key);
        if (first)
            return node_repeated(first, child, builder->diags);
        if (parent->count >= SCANNED_KEYS)
            TRY(map_add(builder->arena, &builder->keys, parent, child));
    }
    *(parent->last ? &parent->last->next : &parent->first) = child;
    parent->last = child;
    parent->count++;
    return STATUS_OK;
}
