/* The decoder, TOML, the ACL reader and its lints. */
#include "acl/file/acl_file.h"
#include "acl/model/path.h"
#include "acl/support/utf8.h"
#include "fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Diagnostics) diags = {0};
    Alias alias = {"A", id_stand_in(1)};
    RawText raw = {.file.name = "acl.cfg",
                   .bytes = {(const char *)data, size},
                   .encoding = size % 7 ? NULL : "gbk"};
    Rules rules = {0};
    Status status =
        acl_file_read(&arena, raw, (AclOptions){id_stand_in(0), &(Aliases){&alias, 1, 1}, size % 2},
                      &rules, &diags);
    hold(status == (diags.errors ? STATUS_NO : STATUS_OK));
    VEC_EACH (rule, &rules) {
        hold(rule->subject.data[0] == '/' && !path_has_dots(rule->subject) &&
             utf8_is_printable(rule->subject));
        hold(rule->topic != TOPIC_PATH ||
             (rule->kind == KIND_SPECIFIED) == rule_has_condition(rule));
        hold(rule->origin == ORIGIN_GRANT || id_equal(&rule->dec_id, &rule->declarer));
        hold(rule == rules.items || rule_compare(rule - 1, rule) < 0);
    }
    return 0;
}
