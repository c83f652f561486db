#include "acl/support/map.h"
#include "unit/unit.h"

/* The values are those of CPython 3.11's hash() for these bytes, with PYTHONHASHSEED=0. */
TEST(the_keyed_hash_is_siphash)
{
    CHECK(str_keyed_hash(str_of("a"), (HashKey){0}) == 0x407448d2b89b1813U);
    CHECK(str_keyed_hash(str_of("12345678"), (HashKey){0}) == 0x3489982430560a87U);
    CHECK(str_keyed_hash(str_of("/a/longer/path/of/27/bytes/"), (HashKey){0}) ==
          0x2bf920af2c4744e7U);
}

TEST(a_map_with_no_scope_has_a_key_that_lasts_as_it_grows)
{
    SCOPED(Arena) arena = {0};
    Map map = {0};
    Str names[200];
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        names[i] = str_of(arena_printf(&arena, "%zu", i));
        MUST(map_add(&arena, &map, NULL, &names[i]));
    }
    for (size_t i = 0; i < COUNT_OF(names); i++)
        CHECK(map_find(&map, NULL, names[i]) == &names[i] && !map_find(&map, &map, names[i]));
    uint64_t hash = str_keyed_hash(names[0], map.key);
    CHECK(hash != str_keyed_hash(names[0], (HashKey){map.key.low, 0}));
    CHECK(hash != str_keyed_hash(names[0], (HashKey){0, map.key.high}));
}
