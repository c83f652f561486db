/* Memory for values that share one lifetime, and arrays that grow in it. */
#pragma once

#include "acl/support/str.h"

typedef struct ArenaBlock ArenaBlock;

/* Zero is an empty arena. It is not for several threads at once. */
typedef struct {
    ArenaBlock *shared; /* small values; the newest block first */
    ArenaBlock *large;  /* one value each, so that it can grow without leaving a copy behind */
    size_t used;
} Arena;

/* Frees everything and leaves the arena empty. */
void arena_release(Arena *arena);
DEFINE_SCOPED(Arena, arena_release)

/* Zeroed room for `count` values. This and all below return NULL when memory runs out. */
void *arena_alloc(Arena *arena, size_t count, size_t size);
#define NEW(arena, Type) ((Type *)arena_alloc(arena, 1, sizeof(Type)))
#define NEW_ARRAY(arena, Type, count) ((Type *)arena_alloc(arena, count, sizeof(Type)))

/* Copies that end in a NUL. */
char *arena_copy(Arena *arena, Str text);
char *arena_printf(Arena *arena, const char *format, ...) PRINTF(2, 3);

/* Points `text` at a copy of itself. */
Status arena_keep(Arena *arena, Str *text);

/* The same for text that ends in a NUL. NULL stays NULL. */
static inline Status arena_keep_text(Arena *arena, const char **text)
{
    if (*text)
        NEED(*text = arena_copy(arena, str_of(*text)));
    return STATUS_OK;
}

/* An array that grows, always in the same arena. Growing moves its items. */
#define VEC(Type)               \
    struct {                    \
        Type *items;            \
        size_t count, capacity; \
    }

/* Appends a value; gives a Status. */
#define VEC_PUSH(arena, vec, ...)                                                                  \
    ((vec)->count < (vec)->capacity ||                                                             \
             arena_grow(arena, &(vec)->items, &(vec)->capacity, sizeof(__typeof__(*(vec)->items))) \
         ? ((vec)->items[(vec)->count++] = (__VA_ARGS__), STATUS_OK)                               \
         : STATUS_NO_MEMORY)

/* Loops with `item` pointing at each of the items. */
#define VEC_EACH(item, vec)                              \
    for (__typeof__(*(vec)->items) *item = (vec)->items; \
         (item) && (item) < (vec)->items + (vec)->count; (item)++)

#define VEC_SORT(vec, compare) \
    array_sort((vec)->items, (vec)->count, sizeof(__typeof__(*(vec)->items)), compare)

typedef VEC(const char *) Strings;

/* strcmp, for sorting and searching Strings. */
int strings_compare_items(const void *a, const void *b);

/* The position of the first sorted item that is not before `key`, which `compare` gets second. */
size_t array_lower_bound(const void *key, const void *items, size_t count, size_t size,
                         int (*compare)(const void *, const void *));

/* For the macros above. */
bool arena_grow(Arena *arena, void *items_field, size_t *capacity, size_t size);
void array_sort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *));
