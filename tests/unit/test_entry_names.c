/* The names of a package's entries. */
#include "installer/package/source/entry_name.h"
#include "unit/unit.h"

TEST(entry_names_are_normalised_or_refused)
{
    static const struct {
        const char *raw, *encoding;
        NameCheck verdict;
        const char *name;
    } SAMPLES[] = {
        {"./a//b/./c/", NULL, NAME_VALID, "a/b/c"},
        {"a\\b/c", NULL, NAME_VALID, "a/b/c"},
        {"a/..b", NULL, NAME_VALID, "a/..b"},
        {"a/\x95\x5c.js", "gbk", NAME_VALID, "a/\u661e.js"}, /* its second byte is that of `\` */
        {"./a/\xff.js", NULL, NAME_VALID, "a/\xff.js"},      /* it is judged if it is installed */
        {"__MACOSX/\xff", NULL, NAME_MACOS_METADATA, NULL},
        {"a/.DS_Store", NULL, NAME_MACOS_METADATA, NULL},
        {"/a", NULL, NAME_ABSOLUTE, NULL},
        {"\\a", NULL, NAME_ABSOLUTE, NULL},
        {"C:\\a", NULL, NAME_ABSOLUTE, NULL},
        {"a/../b", NULL, NAME_HAS_DOT_DOT, NULL},
        {"__MACOSX\\..\\b", NULL, NAME_HAS_DOT_DOT, NULL},
    };
    for (size_t i = 0; i < COUNT_OF(SAMPLES); i++) {
        SCOPED(Buf) name = {0};
        CHECK_CASE(entry_name_normalise(str_of(SAMPLES[i].raw), SAMPLES[i].encoding, &name) ==
                       SAMPLES[i].verdict,
                   SAMPLES[i].raw);
        CHECK_CASE(!SAMPLES[i].name || str_is(buf_str(&name), SAMPLES[i].name), SAMPLES[i].raw);
    }
}
