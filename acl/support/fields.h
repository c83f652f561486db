/* Checked reading of a parsed tree. A function that gives STATUS_NO has reported why. */
#pragma once

#include "acl/support/node.h"

/* A value as someone wrote it, in a file or as an argument. */
typedef struct {
    Str text; /* trimmed */
    Place place;
} Word;

static inline Word word_of(const char *argument)
{
    return (Word){str_trim(str_of(argument)), NOWHERE};
}

/* Finds the word among `names`, in any case; `what` completes "... is not": "a group". */
Status word_choose(Word word, const char *what, const char *const *names, size_t count, int *choice,
                   Diagnostics *diags);

/* Reads a decimal number up to `max`. */
Status word_number(Word word, uint64_t max, uint64_t *number, Diagnostics *diags);

typedef struct {
    const char *name;
    const Node **value; /* set to the member, or to NULL if it is absent or null */
    bool required;
} Field;

typedef enum { OTHER_KEYS_FAIL, OTHER_KEYS_IGNORED } OtherKeys;

/* Finds the `fields`, which end with an empty one, in `table`, in any case. A NULL table has none.
 * `what` names the table in messages. An ignored key that is close to a field draws a warning. */
Status fields_read(const Node *table, const char *what, OtherKeys others, const Field *fields,
                   Diagnostics *diags);

/* Fails unless the node is of `kind`; a NULL node passes. */
Status node_expect(const Node *node, NodeKind kind, Diagnostics *diags);

/* The node's text, which must be a string. A NULL node gives an empty word. */
Status node_word(const Node *node, Word *word, Diagnostics *diags);
Word node_key_word(const Node *node);

/* These leave the value as it was for a NULL node. */
Status node_number(const Node *node, uint64_t max, uint64_t *number, Diagnostics *diags);
Status node_boolean(const Node *node, bool *value, Diagnostics *diags);
Status node_choose(const Node *node, const char *what, const char *const *names, size_t count,
                   int *choice, Diagnostics *diags);
Status node_copy_text(Arena *arena, const Node *node, const char **text,
                      Diagnostics *diags); /* and for empty text */

/* The member of a table, which may be NULL, with just this key; or NULL. */
const Node *node_member(const Node *table, const char *key);
