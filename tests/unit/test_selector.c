#include "acl/selector/match.h"
#include "unit/unit.h"

TEST(selectors_match_by_every_operator_and_key)
{
    static const struct {
        const char *text;
        bool matches;
    } SAMPLES[] = {
        {"*", true},
        {"obj_type == 41 && obj_type_code == 8", true},
        {"obj_type != 0x29 || obj_type < 0o51 || obj_type > 0b101001", false},
        {"obj_type <= 41 && obj_type >= 41 && 40 < obj_type", true},
        {"obj_type & 8", true},
        {"obj_type & 2", false},
        {"obj_type ^ 41", false},
        {"obj_type | 0", true},
        {"!obj_type", false},
        {"!(obj_type == 1) && !update_time", true},
        {"obj_type == 41 || obj_type == 1 && obj_type == 2", true},
        {"(obj_type == 41 || obj_type == 1) && obj_type == 2", false},
        {"obj_category == standard && object_category != 'core'", true},
        {"object.owner == " ZONE " && object.dec_id == \"" DEMO "\"", true},
        {"object.author == $none && object.owner != $none", true},
        {"object.author != " ZONE, true},
        {"object.author == object.author", false},
        {"object.create_time == 18446744073709551615 && insert_time == 7", true},
        {"object.update_time < 5 || object.update_time >= 5 || object.expired_time | 1", false},
    };
    Object object = {.id = {{0x60, 1}},
                     .has_type = true,
                     .type = 41,
                     .owner = id_of(ZONE),
                     .dec_id = id_of(DEMO),
                     .create_time = {true, UINT64_MAX},
                     .first_put = 7};
    for (size_t i = 0; i < COUNT_OF(SAMPLES); i++) {
        SCOPED(Arena) arena = {0};
        SCOPED(Diagnostics) diags = {0};
        const Selector *selector;
        CHECK_CASE(selector_parse(&arena, str_of(SAMPLES[i].text), &selector, NULL, &diags) ==
                           STATUS_OK &&
                       selector_matches(selector, &object) == SAMPLES[i].matches,
                   SAMPLES[i].text);
    }
}

TEST(a_bad_selector_is_refused_at_its_place)
{
    static const struct {
        const char *text;
        size_t column;
    } SAMPLES[] = {
        {"", 1},
        {"obj_type", 1},
        {"obj_type & 8 == 8", 10},
        {"obj_type == 65536", 13},
        {"obj_type == '1'", 13},
        {"obj_typ == 1", 1},
        {"obj_type = 1", 10},
        {"(obj_type == 1", 15},
        {"obj_type == 1 &&", 17},
        {"obj_type == 1 && 2", 18},
        {"obj_category < core", 14},
        {"obj_category == nope", 17},
        {"object.owner == abc", 17},
        {"object.owner == 'abc", 21},
        {"obj_type == insert_time", 10},
        {"insert_time > $none", 13},
        {"* && obj_type == 1", 1},
    };
    for (size_t i = 0; i < COUNT_OF(SAMPLES); i++) {
        SCOPED(Arena) arena = {0};
        SCOPED(Diagnostics) diags = {0};
        const Selector *selector;
        CHECK_CASE(selector_parse(&arena, str_of(SAMPLES[i].text), &selector, NULL, &diags) ==
                           STATUS_NO &&
                       diags.list.items[0].code == CODE_BAD_SELECTOR &&
                       diags.list.items[0].column == SAMPLES[i].column,
                   SAMPLES[i].text);
    }
}
