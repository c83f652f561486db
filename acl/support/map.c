#include "acl/support/map.h"

struct MapSlot {
    const void *scope;
    Str *item;
    size_t hash;
};

/* The scope's address differs from run to run, so names cannot be chosen to collide. */
static size_t hash_of(const void *scope, Str name)
{
    return (size_t)str_hash(name, (uintptr_t)scope);
}

void *map_find(const Map *map, const void *scope, Str name)
{
    if (!map->count)
        return NULL;
    size_t hash = hash_of(scope, name);
    for (size_t at = hash;; at++) {
        const MapSlot *slot = &map->slots[at & (map->capacity - 1)];
        if (!slot->item ||
            (slot->hash == hash && slot->scope == scope && str_equal(*slot->item, name)))
            return slot->item;
    }
}

static void place(Map *map, MapSlot slot)
{
    size_t at = slot.hash;
    while (map->slots[at & (map->capacity - 1)].item)
        at++;
    map->slots[at & (map->capacity - 1)] = slot;
    map->count++;
}

Status map_add(Arena *arena, Map *map, const void *scope, void *item)
{
    if (map->count >= map->capacity / 4 * 3) {
        Map grown = {.capacity = map->capacity ? map->capacity * 2 : 32};
        NEED(grown.slots = NEW_ARRAY(arena, MapSlot, grown.capacity));
        for (size_t i = 0; i < map->capacity; i++)
            if (map->slots[i].item)
                place(&grown, map->slots[i]);
        *map = grown;
    }
    Str *name = item;
    place(map, (MapSlot){scope, name, hash_of(scope, *name)});
    return STATUS_OK;
}
