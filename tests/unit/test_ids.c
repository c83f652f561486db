/* Reading, writing and deriving ids. */
#include "installer/system/cyfs_object.h"
#include "unit/unit.h"

TEST(ids_are_read_in_base58_and_in_base36_of_either_case)
{
    Id lower = id_of("3afs9n7ym8kdcnd5asarqu9isdtp541doy5y73oxmgmewa1sgr");
    Id upper = id_of("3AFS9N7YM8KDCND5ASARQU9ISDTP541DOY5Y73OXMGMEWA1SGR");
    CHECK(id_equal(&lower, &ID_SYSTEM) && id_equal(&upper, &ID_SYSTEM));
    CHECK(!strcmp(id_text(&ID_SYSTEM).text, "9tGpLNncauC9kGhZ7GsztFvVegaKwBXoSDjkxGDHqrn6"));
    CHECK(!strcmp(id_text(&ID_ANONYMOUS).text, "9tGpLNnTQ9XJsL1ws6m86e7VVSxVW3HNajgwh44gyj14"));
}

TEST(text_that_is_not_32_bytes_is_no_id)
{
    static const char *const SAMPLES[] = {"",
                                          DEMO "1",
                                          "1" DEMO,
                                          "9tGpLNnW6hKn2oKPd9vQmY7Ut7QyXutKftHxbCq3TV",
                                          "9tGpLNnW6hKn2oKPd9vQmY7Ut7QyXutKftHxbCq3TVa0",
                                          "zzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzz",
                                          "11111111111111111111111111111111"};
    Id id;
    for (size_t i = 0; i < COUNT_OF(SAMPLES); i++)
        CHECK_CASE(!id_parse(str_of(SAMPLES[i]), &id), SAMPLES[i]);
}

TEST(ids_with_leading_zeros_survive_their_text)
{
    for (size_t zeros = 0; zeros < ID_SIZE; zeros++) {
        Id id = {{0}};
        memset(id.bytes + zeros, 0xff, ID_SIZE - zeros);
        Id read = id_of(id_text(&id).text);
        CHECK(id_equal(&id, &read));
    }
}

TEST(an_app_id_follows_from_owner_and_name)
{
    Id owner = id_of(ZONE), derived;
    MUST(app_id_derive(&owner, "demo", &derived));
    CHECK(!strcmp(id_text(&derived).text, DEMO));
}
