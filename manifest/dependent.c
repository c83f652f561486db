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

static Status read_bound(const Node *node, Word *bound, Diagnostics *diags)
{
    Word given;
    TRY(node_word(node, &given, diags));
    if (!given.text.size || str_is(given.text, "*"))
        return STATUS_OK;
    TRY(stack_version_check(given, diags));
    *bound = given;
    return STATUS_OK;
}

Status dependent_read(Arena *arena, RawText raw, StackRange *range, Diagnostics *diags)
{
    size_t errors = diags->errors;
    const Node *root, *min, *max;
    *range = (StackRange){0};
    raw.read_by_cyfs = true;
    TRY(json_read(arena, raw, &root, diags));
    KEEP_GOING(fields_read(root, "dependent.cfg", OTHER_KEYS_IGNORED,
                           (Field[]){{"min", &min, false}, {"max", &max, false}, {0}}, diags));
    KEEP_GOING(read_bound(min, &range->min, diags));
    KEEP_GOING(read_bound(max, &range->max, diags));
    return diag_verdict(diags, errors);
}

/* `beyond` is the sign that the comparison of a version outside this bound has. */
static Status check_bound(Word bound, int beyond, Str version, Diagnostics *diags)
{
    if (version_compare(version, bound.text) != beyond)
        return STATUS_OK;
    return FAIL(diags, CODE_STACK_VERSION, bound.place,
                "the app needs stack version %.*s or %s, but this host has %.*s" HELP
                "use a version of the app that fits; if the stack's version is wrong, set "
                "`stack_version` in the host configuration",
                STR_BRIEF(bound.text), beyond < 0 ? "later" : "earlier", STR_BRIEF(version));
}

Status stack_range_check(const StackRange *range, Str version, Diagnostics *diags)
{
    size_t size = 0;
    while (size < version.size && (ascii_is_digit(version.data[size]) || version.data[size] == '.'))
        size++;
    version.size = size;
    Status status = check_bound(range->min, -1, version, diags);
    return status_worse(status, check_bound(range->max, 1, version, diags));
}
