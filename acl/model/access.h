/* Access bits, the six groups of an access string, and zone categories. */
#pragma once

#include "acl/support/fields.h"

/* Any of the three bits. */
typedef uint32_t Bits;
enum { BIT_CALL = 1, BIT_WRITE = 2, BIT_READ = 4, BITS_ALL = 7 };

/* Bits for each Group, three apiece from bit 0: CYFS's access string as a number. */
typedef uint32_t GroupBits;

typedef enum {
    GROUP_CURRENT_DEVICE,
    GROUP_CURRENT_ZONE,
    GROUP_FRIEND_ZONE,
    GROUP_OTHERS_ZONE,
    GROUP_OWNER_DEC,
    GROUP_OTHERS_DEC,
    GROUP_COUNT,
} Group;

/* In octal, one digit a group, with OthersDec first. */
enum { GROUPS_ALL = 0777777, GROUPS_GUIDE_DEFAULT = 0070777, GROUPS_COMPAT_DEFAULT = 0770777 };

/* How far away a caller is. This is a scale, from the nearest to the farthest, and code compares
 * its values as numbers. As a rule's condition, each includes those before it. */
typedef enum {
    CATEGORY_NONE,
    CATEGORY_CURRENT_DEVICE,
    CATEGORY_CURRENT_ZONE,
    CATEGORY_FRIEND_ZONE,
    CATEGORY_OTHER_ZONE,
    CATEGORY_COUNT,
} Category;

/* Whether a caller of this category is in the host's own zone. */
static inline bool category_is_in_zone(Category category)
{
    return category == CATEGORY_CURRENT_DEVICE || category == CATEGORY_CURRENT_ZONE;
}

/* NULL for CATEGORY_NONE. */
extern const char *const CATEGORY_NAMES[CATEGORY_COUNT];

typedef struct {
    char text[3 * GROUP_COUNT + 1];
} AccessText;

static inline Bits groups_get(GroupBits groups, Group group)
{
    return groups >> (3 * group) & BITS_ALL;
}

static inline GroupBits groups_set(GroupBits groups, Group group, Bits bits)
{
    return (groups & ~((GroupBits)BITS_ALL << (3 * group))) | bits << (3 * group);
}

/* What a caller gets: the bits that both its zone's group and its app's group have. */
static inline Bits groups_give(GroupBits groups, Category category, bool is_owner)
{
    return groups_get(groups, (Group)(category - CATEGORY_CURRENT_DEVICE)) &
           groups_get(groups, is_owner ? GROUP_OWNER_DEC : GROUP_OTHERS_DEC);
}

AccessText bits_text(Bits bits);
AccessText groups_text(GroupBits groups);

/* "read and write"; "nothing" for no bits. Static text. */
const char *bits_in_words(Bits bits);

/* These report `bad-access`, or `bad-value` for a name. */
Status bits_read(Word word, Bits *bits, Diagnostics *diags);        /* `r-x` */
Status bits_read_loose(Word word, Bits *bits, Diagnostics *diags);  /* also `rx` and `read,call` */
Status bits_read_wanted(Word word, Bits *bits, Diagnostics *diags); /* the same, but not none */
Status groups_read(Word word, GroupBits *groups, Diagnostics *diags);
Status group_read(Word word, Group *group, Diagnostics *diags);
Status category_read(Word word, Category *category, Diagnostics *diags);

/* The same for fields; a NULL node leaves the value as it was. `read` is one of the above. */
Status bits_read_node(const Node *node, Status (*read)(Word, Bits *, Diagnostics *), Bits *bits,
                      Diagnostics *diags);
Status category_read_node(const Node *node, Category *category, Diagnostics *diags);
