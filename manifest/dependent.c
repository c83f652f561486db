#include "manifest/dependent.h"

#include "manifest/json.h"
#include "manifest/version.h"

Status stack_version_check(Word version, Diagnostics *diags)
{
    Str rest = version.text;
    size_t expected_size = 0;
    uint64_t number;
    for (Str part; str_next(&rest, ".", &part) && str_to_number(part, 10, &number);)
        expected_size += part.size + 1;
    if (expected_size == version.text.size + 1)
        return STATUS_OK;
    return FAIL(diags, CODE_BAD_VERSION, version.place,
                "`%.*s` is not a version of the stack" HELP
                "write numbers between dots, such as `1.1.0.756`",
                STR_BRIEF(version.text));
}

/* `beyond` is the sign that the comparison of a version outside this bound has. */
static Status check_bound(const Node *node, int beyond, const char *stack_version,
                          Diagnostics *diags)
{
    Word bound;
    TRY(node_word(node, &bound, diags));
    if (!bound.text.size || str_is(bound.text, "*"))
        return STATUS_OK;
    TRY(stack_version_check(bound, diags));
    if (!stack_version || version_compare(str_of(stack_version), bound.text) != beyond)
        return STATUS_OK;
    return FAIL(
        diags, CODE_STACK_VERSION, bound.place,
        "the app needs stack version %.*s or %s, but this host has %s" HELP
        "use a version of the app that fits, or correct `stack_version` in the host configuration",
        STR_BRIEF(bound.text), beyond < 0 ? "later" : "earlier", stack_version);
}

Status dependent_check(RawText raw, const char *stack_version, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    size_t errors = diags->errors;
    const Node *root, *min, *max;
    raw.read_by_cyfs = true;
    TRY(json_read(&arena, raw, &root, diags));
    KEEP_GOING(fields_read(root, "dependent.cfg", OTHER_KEYS_IGNORED,
                           (Field[]){{"min", &min, false}, {"max", &max, false}, {0}}, diags));
    KEEP_GOING(check_bound(min, -1, stack_version, diags));
    KEEP_GOING(check_bound(max, 1, stack_version, diags));
    return diag_verdict(diags, errors);
}
