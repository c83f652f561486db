/* CYFS ids: 32 bytes, written in base58 or base36. */
#pragma once

#include "acl/support/fields.h"

enum { ID_SIZE = 32 };

/* All zero stands for "none"; no text is read as that. */
typedef struct {
    uint8_t bytes[ID_SIZE];
} Id;

typedef struct {
    char text[48];
} IdText;

typedef VEC(Id) Ids;

typedef enum { ID_ANY, ID_APP, ID_ZONE, ID_DEVICE } IdKind;

extern const Id ID_SYSTEM, ID_ANONYMOUS;

/* By id_category. */
extern const char *const ID_CATEGORY_NAMES[4];

static inline int id_compare(const Id *a, const Id *b)
{
    return memcmp(a->bytes, b->bytes, ID_SIZE);
}
static inline bool id_equal(const Id *a, const Id *b)
{
    return id_compare(a, b) == 0;
}
static inline bool id_is_set(const Id *id)
{
    return !id_equal(id, &(Id){{0}});
}
static inline unsigned id_category(const Id *id)
{
    return id->bytes[0] >> 6;
}

/* Sorts them by id_compare, and drops repeats. */
void ids_sort_unique(Ids *ids);
bool sorted_ids_contain(const Ids *ids, const Id *id);

bool ids_contain(const Ids *ids, const Id *id);

unsigned id_type_code(const Id *id);
bool id_is_kind(const Id *id, IdKind kind);

/* False if the text is no id. */
bool id_parse(Str text, Id *id);

/* In base58. */
IdText id_text(const Id *id);

/* Fails with `wrong-id-kind`. */
Status id_check_kind(const Id *id, IdKind kind, Place place, Diagnostics *diags);

/* An app id that is nobody's, for an app whose own is not known. It differs with `number`. */
Id id_stand_in(uint32_t number);

/* A name that the operator gave to an id. */
typedef struct {
    const char *name;
    Id id;
} Alias;
typedef VEC(Alias) Aliases;

/* Adds an alias, which hides earlier ones of that name. Fails if the name is a reserved word. */
Status alias_add(Arena *arena, Aliases *aliases, Word name, Word id, Diagnostics *diags);

/* The same for `NAME=ID`. */
Status alias_add_pair(Arena *arena, Aliases *aliases, const char *pair, Diagnostics *diags);

/* The id that `name` stands for as an id, `system`, `anonymous` or an alias; false if none. */
bool id_resolve(Str name, const Aliases *aliases, Id *id);

/* The same, but reports `bad-id` or `wrong-id-kind`. `aliases` may be NULL. */
Status id_read(Word word, IdKind kind, const Aliases *aliases, Id *id, Diagnostics *diags);

/* The same for a field; a NULL node leaves `id` as it was. */
Status id_read_node(const Node *node, IdKind kind, const Aliases *aliases, Id *id,
                    Diagnostics *diags);
