/* Finds an item by its name within a scope, such as a key within a table, in constant time.
 * That holds for names that a stranger has chosen too, because the hash has a secret key. */
#pragma once

#include "acl/support/arena.h"

typedef struct MapSlot MapSlot;

/* Zero is an empty map. An item is a struct whose first member is its name, as a Str. */
typedef struct {
    MapSlot *slots;
    size_t count, capacity;
    HashKey key;
} Map;

/* The item, or NULL. The scope is NULL in a map that has only one. */
void *map_find(const Map *map, const void *scope, Str name);

/* Adds an item whose name is new in `scope`. The map borrows it and grows in `arena`. */
Status map_add(Arena *arena, Map *map, const void *scope, void *item);
