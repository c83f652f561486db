#include "installer/actions/author/permissions_lock.h"

#include "acl/file/acl_file.h"
#include "acl/toml/toml.h"
#include "installer/system/files.h"

/* Its sentences and its targets make it larger than an ACL file. */
enum { MAX_LOCK_SIZE = 4 * MAX_ACL_FILE_SIZE, MAX_LOCK_TARGETS = 1 + MAX_TARGETS };

static FilePath path_of(FileName file)
{
    return file_path("%s/%s", file.package, file.name);
}

static Status check_version(const Node *version, Text *text, Diagnostics *diags)
{
    uint64_t number = 0;
    if (!version)
        return FAIL(diags, CODE_MISSING_FIELD, place_at(text, 0, 0),
                    "the lock file has no `lock_version`");
    TRY(node_number(version, UINT32_MAX, &number, diags));
    return number == LOCK_VERSION ? STATUS_OK
                                  : FAIL(diags, CODE_BAD_VALUE, version->place,
                                         "this release reads `lock_version` %d only" HELP
                                         "if a later release wrote the file, upgrade decapp",
                                         LOCK_VERSION);
}

static Status parse(Arena *arena, RawText raw, const Id *app, PermissionsLock *lock,
                    Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    Text *text;
    Node *root;
    if (raw.bytes.size > MAX_LOCK_SIZE)
        return file_too_large(raw.file, MAX_LOCK_SIZE, diags);
    TRY(text_decode(&scratch, raw, &text, diags));
    TRY(toml_parse(&scratch, text, &root, diags));
    const Node *version = node_member(root, "lock_version");
    TRY(check_version(version, text, diags));
    NODE_EACH (table, root) {
        if (table == version)
            continue;
        if (lock->targets.count == MAX_LOCK_TARGETS)
            return FAIL(diags, CODE_LIMIT, table->key_place, "the lock file has too many targets");
        Rules *rules = NEW(arena, Rules);
        const char *target = arena_copy(arena, table->key);
        NEED(rules && target);
        TRY(acl_table_read(arena, table, (AclOptions){.app = *app, .aliases = &(Aliases){0}}, rules,
                           diags));
        TRY(VEC_PUSH(arena, &lock->targets, (TargetRules){target, rules}));
    }
    lock->text = text->content;
    return arena_keep(arena, &lock->text);
}

/* Any warning would repeat one about the ACL file, so only a failure is reported. */
static Status parse_quietly(Arena *arena, RawText raw, const Id *app, PermissionsLock *lock,
                            Diagnostics *diags)
{
    SCOPED(Diagnostics) found = {0};
    PermissionsLock read = {0};
    Status status = parse(arena, raw, app, &read, &found);
    if (status == STATUS_OK)
        *lock = read;
    else
        diag_merge(diags, &found);
    return status;
}

Status permissions_lock_read(Arena *arena, FileName file, const Id *app, PermissionsLock *lock,
                             Diagnostics *diags)
{
    SCOPED(Buf) bytes = {0};
    FilePath path = path_of(file);
    if (!file_is_regular(path.text))
        return FAIL(diags, CODE_FILE_MISSING, NOWHERE,
                    "there is no lock file %s" HELP "write one" FOR_CLI
                    " with `decapp diff --lock --update`, and commit it",
                    path.text);
    TRY(file_read(path.text, MAX_LOCK_SIZE, &bytes, diags));
    return parse_quietly(arena, (RawText){file, .bytes = buf_str(&bytes)}, app, lock, diags);
}

Status permissions_lock_write(FileName file, const Id *app, Str text, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    TRY(parse_quietly(&arena, (RawText){file, .bytes = text}, app, &(PermissionsLock){0}, diags));
    return file_replace(path_of(file).text, text, diags);
}

const Rules *rules_for_target(const RulesByTarget *all, const char *target)
{
    static const Rules NONE = {0};
    const Rules *fallback = &NONE;
    VEC_EACH (each, all) {
        if (str_is_any_case(str_of(each->target), target))
            return each->rules;
        if (str_is_any_case(str_of(each->target), DEFAULT_TARGET))
            fallback = each->rules;
    }
    return fallback;
}
