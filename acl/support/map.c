#include "acl/support/map.h"

#include <sys/auxv.h>

struct MapSlot {
    const void *scope;
    Str *item;
    size_t hash;
};

static size_t hash_of(const Map *map, const void *scope, Str name)
{
    return (size_t)str_keyed_hash(name, (HashKey){map->key.low ^ (uintptr_t)scope, map->key.high});
}

/* The kernel hands each program 16 random bytes as it starts, so this cannot fail or wait. */
static HashKey random_key(void)
{
    HashKey key;
    memcpy(&key, (const void *)getauxval(AT_RANDOM), sizeof key); // NOLINT(*-no-int-to-ptr)
    return key;
}

void *map_find(const Map *map, const void *scope, Str name)
{
    if (!map->count)
        return NULL;
    size_t hash = hash_of(map, scope, name);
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
        Map grown = {.capacity = map->capacity ? map->capacity * 2 : 32, .key = random_key()};
        NEED(grown.slots = NEW_ARRAY(arena, MapSlot, grown.capacity));
        for (size_t i = 0; i < map->capacity; i++)
            if (map->slots[i].item)
                place(&grown, map->slots[i]);
        *map = grown;
    }
    Str *name = item;
    place(map, (MapSlot){scope, name, hash_of(map, scope, *name)});
    return STATUS_OK;
}
