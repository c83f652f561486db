#include "unit/unit.h"

#define ACCESS "[self.access]\n"
#define SPECIFIED "[self.specified]\n"
#define REQUEST "[" PEER ".specified]\n"
#define LINK "[self.link]\n"
#define PLAIN "'rwxrwxrwx---rwx---'\n"
#define FOR_PEER "dec_id = '" PEER "'}\n"

typedef struct {
    const char *text, *expected;
} Sample;

/* Each sample must draw just these codes, each with its line; `!` marks an error. */
static void check_samples(const Sample *samples, size_t count)
{
    for (const Sample *sample = samples; sample < samples + count; sample++) {
        SCOPED(Arena) arena = {0};
        SCOPED(Diagnostics) diags = {0};
        SCOPED(Buf) found = {0}, about = {0};
        Rules rules = {0};
        Status status = read_acl(&arena, sample->text, false, &rules, &diags);
        VEC_EACH (item, &diags.list)
            buf_printf(&found, "%s%s%s:%zu", found.size ? " " : "",
                       item->severity == SEVERITY_ERROR ? "!" : "", CODE_NAMES[item->code],
                       item->line);
        buf_printf(&about, "%s\ngives: %s", sample->text, buf_str(&found).data);
        CHECK_CASE(str_is(buf_str(&found), sample->expected), about.data);
        CHECK_CASE(status == (strchr(sample->expected, '!') ? STATUS_NO : STATUS_OK), about.data);
    }
}

TEST(mistakes_in_an_acl_file_are_errors_at_their_line)
{
    static const Sample SAMPLES[] = {
        {SPECIFIED "'/a' = {access = 'r--', zone_category = 'friend-zone', dec = '" PEER "'}",
         "!unknown-key:2"},
        {SPECIFIED "'/a' = {access = 'r--'}", "!no-condition:2"},
        {SPECIFIED "'/a' = {" FOR_PEER, "!missing-field:2"},
        {SPECIFIED "'/a' = {access = 'r--', dec_id = ''}", "!bad-id:2"},
        {SPECIFIED "'/a' = {access = 'r--', dec_id = '" ZONE "'}", "!wrong-id-kind:2"},
        {SPECIFIED "'/a' = {access = 'r--', zone = '" PEER "'}", "!wrong-id-kind:2"},
        {SPECIFIED "'/a' = {access = 'r--', zone_category = 'friends'}", "!bad-value:2"},
        {SPECIFIED "'/a' = {access = 'rw', " FOR_PEER, "!bad-access:2"},
        {SPECIFIED "'/a' = {access = 4, " FOR_PEER, "!bad-value:2"},
        {SPECIFIED "'/a' = {access = 'r--', ACCESS = 'rwx', " FOR_PEER, "!duplicate-key:2"},
        {SPECIFIED "'/a' = 'r--'", "!bad-value:2"},
        {ACCESS "'/a' = 'rwxr'\n'/b' = 'xwr'\n'/c' = 7\n'/d' = 'rwxrwxrwxrwxrwxrwxrwx'",
         "!bad-access:2 !bad-access:3 !bad-access:4 !bad-access:5"},
        {ACCESS "'/a' = [{group = 'Other', access = 'r--'}]", "!bad-value:2"},
        {ACCESS "'/a/../b' = " PLAIN "'/a?b' = " PLAIN "\"/a\\tb\" = " PLAIN,
         "!bad-path:2 !bad-path:3 !bad-path:4"},
        {ACCESS "'/a' = " PLAIN "'a/' = " PLAIN, "!duplicate-rule:3"},
        {ACCESS "'/a' = " PLAIN "['" DEMO "'.access]\n'/a' = " PLAIN, "!duplicate-rule:4"},
        {"[DECID_A.specified]\n'/a' = {access = 'bad'}", "!unknown-section:1 !bad-access:2"},
        {"[slef.access]", "!unknown-section:1"},
        {"[access]", "!unknown-section:1"},
        {"[self.acess]", "!unknown-section:1"},
        {"[" ZONE ".specified]", "!wrong-id-kind:1"},
        {"'/a' = " PLAIN, "!unknown-key:1"},
        {"[a]\naction = '*'\nres = '/'\ngroup = {}\n[b]\naction = '*'\nres = '/'",
         "!retired-format:1"},
        {LINK "'/' = '/a'\n'/b' = '/'", "!bad-link:2 !bad-link:3"},
        {LINK "'/a' = '/b'\n'/b' = '/a/c'", "!bad-link:3"},
        {ACCESS "/a = " PLAIN "'/b' = 'bad'", "!toml-syntax:2 !bad-access:3"},
        {ACCESS "'/a' = " PLAIN "'/a' = " PLAIN, "!toml-syntax:3"},
        {ACCESS "'/\xb1\xca' = " PLAIN, "!encoding:2"},
    };
    check_samples(SAMPLES, COUNT_OF(SAMPLES));
}

TEST(loose_forms_are_taken_with_a_warning)
{
    static const Sample SAMPLES[] = {
        {"", ""},
        {ACCESS SPECIFIED "[self.config]\n[system.specified]", ""},
        {ACCESS "'/a' = 'rwx_rwx rwx --- rwx ---'", ""},
        {"// one\n// two\n" ACCESS, "not-portable:1"},
        {"# \xb1\xca\n", "not-portable:1"},
        {"[SELF.Access]", "not-portable:1"},
        {ACCESS "'/a' = 'RWXrwxrwx---rwx---'", "not-portable:2"},
        {ACCESS "'/a' = 'rwxrwx'", "short-access:2"},
        {ACCESS "'/a//b' = " PLAIN "'/a/*' = " PLAIN, "empty-segment:2 literal-star:3"},
        {ACCESS "'/a' = [{group = 'friend-zone', access = 'r--'}]",
         "differs-from-app-manager:2 not-portable:2"},
        {SPECIFIED "'/a' = {access = 'r--', zone_category = 'OthersZone'}", "not-portable:2"},
        {SPECIFIED "'/a' = {access = 'r--',\n" FOR_PEER, "not-portable:2"},
        {SPECIFIED "'/a' = [{access = 'r--', " FOR_PEER "]", "not-portable:2"},
        {REQUEST "'/a' = {access = 'r--', " FOR_PEER, "request-discarded:2"},
        {REQUEST "'/a' = {access = 'r--', dec_id = '" DEMO "'}",
         "differs-from-app-manager:2 request-discarded:2"},
        {"[" PEER ".access]\n'/a' = " PLAIN "[self.config]\na = 1",
         "ignored-section:1 ignored-section:3"},
    };
    check_samples(SAMPLES, COUNT_OF(SAMPLES));
}

TEST(lints_fire_on_their_case_and_not_beside_it)
{
    static const Sample SAMPLES[] = {
        {SPECIFIED "'/a' = {access = 'r--', " FOR_PEER
                   "'a' = {access = 'rw-', zone_category = 'friend-zone', " FOR_PEER,
         "shadowed-rule:3"},
        {SPECIFIED "'/a' = {access = 'r--', zone_category = 'friend-zone'}\n'a' = {access = 'rw-', "
                   "zone_category = 'current-zone', " FOR_PEER,
         ""},
        {SPECIFIED "'/a' = {access = '---', zone_category = 'current-zone', dec_id = '" DEMO "'}",
         "shadowed-rule:2"},
        {SPECIFIED "'/a' = {access = 'r--', zone_category = 'other-zone'}\n" ACCESS "'/a' = " PLAIN,
         "shadowed-rule:4"},
        {ACCESS "'/a' = '------------rwxr--'", "unusable-bits:2"},
        {ACCESS "'/a' = 'rwx---------------'", "unusable-bits:2"},
        {ACCESS "'/a' = 'r--r--r--r--rwxrwx'\n'/b' = '------------------'", ""},
        {ACCESS "'/a' = 'rwxrwxrwxrwxrwxrwx'\n'/b' = 'rwxrwxrwx---rwxrwx'", "world-writable:2"},
        {SPECIFIED
         "'/a' = {access = '-w-', zone_category = 'other-zone'}\n'/b' = {access = 'rwx', " FOR_PEER,
         "world-writable:2"},
        {REQUEST "'/' = {access = '-w-'}\n[system.specified]\n'/' = {access = 'r-x'}",
         "root-write-request:2"},
        {ACCESS "'/a' = 'rwxrwxrwx---rwxr-x'\n" SPECIFIED "'/a' = {access = '--x', " FOR_PEER,
         "narrowing-rule:4"},
        {ACCESS "'/a' = 'rwxrwxrwx---rwxr-x'\n" SPECIFIED "'/a' = {access = '---', " FOR_PEER, ""},
    };
    check_samples(SAMPLES, COUNT_OF(SAMPLES));
}

TEST(compat_follows_the_code_where_the_guide_differs)
{
    for (int compat = 0; compat < 2; compat++) {
        SCOPED(Arena) arena = {0};
        SCOPED(Diagnostics) diags = {0};
        Rules rules = {0};
        MUST(read_acl(&arena, ACCESS "'/a' = []", compat, &rules, &diags));
        CHECK(rules.count == 1 && rules.items[0].access == (compat ? 258559 : 29183));
        MUST(read_acl(&arena, REQUEST "'/a' = {access = 'r--', dec_id = '" DEMO "'}", compat,
                      &rules, &diags));
        CHECK(rules.count == (size_t)compat);
    }
}

TEST(a_request_is_a_rule_on_the_other_app_for_this_one)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Diagnostics) diags = {0};
    Rules rules = {0};
    Id demo = id_of(DEMO), peer = id_of(PEER);
    MUST(read_acl(&arena, REQUEST "' a/b ' = {access = 'r-x'}", false, &rules, &diags));
    const Rule *rule = rules.items;
    CHECK(rules.count == 1 && str_is(rule->subject, "/a/b/") && rule->access == 5 &&
          rule->line == 2);
    CHECK(rule->origin == ORIGIN_REQUEST && id_equal(&rule->app, &peer) &&
          id_equal(&rule->dec_id, &demo));
}
