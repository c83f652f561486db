#include "manifest/manifest.h"

#include "acl/support/utf8.h"
#include "manifest/json.h"

enum { MAX_NAME_LENGTH = 255 };

Status app_name_read(Arena *arena, Word word, const char **name, Diagnostics *diags)
{
    if (!word.text.size || word.text.size > MAX_NAME_LENGTH || !utf8_is_printable(word.text))
        return FAIL(diags, CODE_BAD_VALUE, word.place,
                    "`%.*s` cannot be an app's name" HELP
                    "use 1 to %d bytes of text with no control characters",
                    STR_BRIEF(word.text), MAX_NAME_LENGTH);
    NEED(*name = arena_copy(arena, word.text));
    return STATUS_OK;
}

Status app_version_read(Arena *arena, Word word, const char **version, Diagnostics *diags)
{
    Str text = word.text;
    if (!text.size || text.size > MAX_NAME_LENGTH || !utf8_is_printable(text) ||
        str_is(text, ".") || str_is(text, "..") || memchr(text.data, '/', text.size) ||
        memchr(text.data, '\\', text.size))
        return FAIL(
            diags, CODE_BAD_VERSION, word.place,
            "`%.*s` cannot be a version" HELP
            "a version names a folder, so it must be one plain path segment, such as `1.0.0`",
            STR_BRIEF(text));
    NEED(*version = arena_copy(arena, text));
    return STATUS_OK;
}

Status file_ref_read(Arena *arena, const Node *node, FileRef *ref, Diagnostics *diags)
{
    Word word;
    TRY(node_word(node, &word, diags));
    *ref = (FileRef){.place = word.place};
    Str rest = word.text;
    if (!rest.size)
        return STATUS_OK;
    char *path = arena_alloc(arena, rest.size + 1, 1);
    NEED(path);
    bool leaves =
        rest.data[0] == '/' || rest.data[0] == '\\' || (rest.size > 1 && rest.data[1] == ':');
    size_t size = 0;
    for (Str segment; !leaves && str_next(&rest, "/\\", &segment);) {
        if (str_is(segment, "..")) {
            leaves = size == 0;
            while (size && path[--size] != '/')
                continue;
        } else if (!str_is(segment, ".")) {
            if (size)
                path[size++] = '/';
            memcpy(path + size, segment.data, segment.size);
            size += segment.size;
        }
    }
    if (leaves)
        return FAIL(diags, CODE_BAD_PATH, word.place,
                    "`%.*s` leaves the package" HELP
                    "name it relative to the package's folder, and keep it inside",
                    STR_BRIEF(word.text));
    path[size] = '\0';
    ref->path = path;
    return STATUS_OK;
}

FileRef manifest_file_for(const TargetFiles *files, const char *target)
{
    FileRef fallback = {0};
    VEC_EACH (item, files) {
        if (str_is_any_case(str_of(item->target), target))
            return item->file;
        if (str_is_any_case(str_of(item->target), DEFAULT_TARGET))
            fallback = item->file;
    }
    return fallback;
}

static Status check_target_count(const Node *node, Diagnostics *diags)
{
    if (node && node->count > MAX_TARGETS)
        return FAIL(diags, CODE_LIMIT, node->key_place,
                    "there are more targets than the limit of %d", MAX_TARGETS);
    return STATUS_OK;
}

static Status add_target_file(Arena *arena, Str target, const Node *node, TargetFiles *files,
                              Diagnostics *diags)
{
    TargetFile item = {.target = arena_copy(arena, str_trim(target))};
    NEED(item.target);
    TRY(file_ref_read(arena, node, &item.file, diags));
    return VEC_PUSH(arena, files, item);
}

static Status read_target_files(Arena *arena, const Node *node, TargetFiles *files,
                                Diagnostics *diags)
{
    static const char *const DEFAULT = DEFAULT_TARGET;
    if (node && node->kind == NODE_STRING) {
        text_not_portable(node->place, FORM_PLAIN_STRING, diags);
        return add_target_file(arena, str_of(DEFAULT), node, files, diags);
    }
    TRY(node_expect(node, NODE_TABLE, diags));
    TRY(check_target_count(node, diags));
    NODE_EACH (member, node) {
        for (const Node *earlier = node->first; earlier != member; earlier = earlier->next)
            if (str_is_any_case(earlier->key, member->key.data))
                return node_repeated(earlier, member, diags);
        if (!str_is_any_case(str_trim(member->key), DEFAULT) &&
            str_nearest(member->key, &DEFAULT, 1))
            WARN(diags, CODE_UNKNOWN_KEY, member->key_place,
                 "`%.*s` is taken as a target's name" HELP "did you mean `default`?",
                 STR_BRIEF(member->key));
        if (member->kind != NODE_NULL)
            KEEP_GOING(add_target_file(arena, member->key, member, files, diags));
    }
    return STATUS_OK;
}

static Status read_pack(Arena *arena, const Node *pack, Manifest *manifest, Diagnostics *diags)
{
    TRY(node_expect(pack, NODE_ARRAY, diags));
    NODE_EACH (item, pack) {
        FileRef ref = {0};
        KEEP_GOING(file_ref_read(arena, item, &ref, diags));
        if (ref.path)
            TRY(VEC_PUSH(arena, &manifest->pack, ref));
    }
    return STATUS_OK;
}

static Status read_targets(Arena *arena, const Node *targets, Manifest *manifest,
                           Diagnostics *diags)
{
    TRY(node_expect(targets, NODE_ARRAY, diags));
    TRY(check_target_count(targets, diags));
    NODE_EACH (item, targets) {
        Word word;
        TRY(node_word(item, &word, diags));
        TRY(arena_keep(arena, &word.text));
        TRY(VEC_PUSH(arena, &manifest->targets, word.text.data));
        manifest->targets_place = targets->key_place;
    }
    return STATUS_OK;
}

static Status read_type(const Node *type, const Node *service, Manifest *manifest,
                        Diagnostics *diags)
{
    static const char *const NAMES[] = {[SERVICE_NODE] = "node", [SERVICE_RUST] = "rust"};
    Word word;
    TRY(node_word(type, &word, diags));
    if (!service || (!word.text.size && !manifest->pack.count))
        return STATUS_OK;
    if (!type)
        return FAIL(diags, CODE_MISSING_FIELD, service->key_place,
                    "a service with `pack` items needs `type`" HELP
                    "add \"type\": \"node\" or \"type\": \"rust\"");
    int choice;
    TRY(word_choose(word, "a service type", NAMES, COUNT_OF(NAMES), &choice, diags));
    manifest->type = (ServiceType)choice;
    return STATUS_OK;
}

static Status read_service(Arena *arena, const Node *service, const Node *top_acl,
                           Manifest *manifest, Diagnostics *diags)
{
    const Node *type, *pack, *targets, *config, *acl, *dependent;
    KEEP_GOING(fields_read(service, "`service`", OTHER_KEYS_IGNORED,
                           (Field[]){{"type", &type, false},
                                     {"pack", &pack, false},
                                     {"dist_targets", &targets, false},
                                     {"app_config", &config, false},
                                     {"app_acl_config", &acl, false},
                                     {"app_dependent_config", &dependent, false},
                                     {0}},
                           diags));
    if (top_acl && acl)
        KEEP_GOING(node_repeated(acl, top_acl, diags));
    else if (top_acl)
        text_not_portable(top_acl->key_place, FORM_TOP_LEVEL_ACL, diags);
    KEEP_GOING(read_pack(arena, pack, manifest, diags));
    KEEP_GOING(read_targets(arena, targets, manifest, diags));
    KEEP_GOING(read_target_files(arena, config, &manifest->service_config, diags));
    KEEP_GOING(read_target_files(arena, acl ? acl : top_acl, &manifest->acl, diags));
    KEEP_GOING(read_target_files(arena, dependent, &manifest->dependent, diags));
    return read_type(type, service, manifest, diags);
}

static Status read_web(Arena *arena, const Node *web, Manifest *manifest, Diagnostics *diags)
{
    const Node *folder, *entry;
    KEEP_GOING(fields_read(web, "`web`", OTHER_KEYS_IGNORED,
                           (Field[]){{"folder", &folder, false}, {"entry", &entry, false}, {0}},
                           diags));
    KEEP_GOING(file_ref_read(arena, folder, &manifest->web_folder, diags));
    return file_ref_read(arena, entry, &manifest->web_entry, diags);
}

static Status read_id(const Node *id, Manifest *manifest, Diagnostics *diags)
{
    Word word;
    Id read;
    TRY(node_word(id, &word, diags));
    if (!word.text.size)
        return STATUS_OK;
    TRY(id_read(word, ID_APP, NULL, &read, diags));
    manifest->id = read;
    manifest->id_place = word.place;
    return STATUS_OK;
}

Status manifest_read(Arena *arena, RawText raw, Manifest *manifest, Diagnostics *diags)
{
    size_t errors = diags->errors, first = diags->list.count;
    const Node *root, *name, *version, *id, *format, *service, *web, *acl;
    *manifest = (Manifest){0};
    raw.read_by_cyfs = true;
    TRY(json_read(arena, raw, &root, diags));
    manifest->json = root;
    KEEP_GOING(fields_read(root, "the manifest", OTHER_KEYS_IGNORED,
                           (Field[]){{"app_name", &name, true},
                                     {"version", &version, true},
                                     {"app_id", &id, false},
                                     {"config_version", &format, false},
                                     {"service", &service, false},
                                     {"web", &web, false},
                                     {"app_acl_config", &acl, false},
                                     {0}},
                           diags));

    Word word;
    if (name && node_word(name, &word, diags) == STATUS_OK)
        KEEP_GOING(app_name_read(arena, word, &manifest->name, diags));
    manifest->exact_name = name && manifest->name ? name->text.data : NULL;
    if (version && node_word(version, &word, diags) == STATUS_OK)
        KEEP_GOING(app_version_read(arena, word, &manifest->version, diags));
    if (format && !str_is(format->text, "1"))
        FAIL(diags, CODE_BAD_VALUE, format->place,
             "this release reads `config_version` 1 only" HELP "write 1, or leave the field out");
    KEEP_GOING(read_id(id, manifest, diags));
    KEEP_GOING(read_service(arena, service, acl, manifest, diags));
    KEEP_GOING(read_web(arena, web, manifest, diags));
    diag_sort_from(diags, first);
    return diag_verdict(diags, errors);
}
