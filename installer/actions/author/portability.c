#include "installer/actions/author/portability.h"

/* An author who publishes with decapp alone need not care about these. */
#define ADVISE(build, diags, place, ...)                                                 \
    diag_add(diags, (build)->package->options.compat ? SEVERITY_WARNING : SEVERITY_NOTE, \
             CODE_NOT_PORTABLE, place, __VA_ARGS__)

/* Adds the field at a path such as `service.pack` to the list, if the file does not have it. A
 * name in another case counts, because the file's reader has warned of that. */
static void list_if_absent(Buf *list, const Node *file, const char *path)
{
    const Node *node = file;
    for (Str rest = str_of(path), name; node && str_next(&rest, ".", &name);)
        for (node = node->first; node && !str_is_any_case(name, node->key.data);)
            node = node->next;
    if (!node || node->kind == NODE_NULL)
        buf_add_item(list, str_of(fixed_text("`%s`", path).text));
}

static Place start_of(const Node *file)
{
    return place_at(file->place.text, file->place.offset, 1);
}

static Status check_manifest_fields(const Build *build, Diagnostics *diags)
{
    const Manifest *manifest = &build->package->manifest;
    SCOPED(Buf) absent = {0};
    list_if_absent(&absent, manifest->json, "dist");
    list_if_absent(&absent, manifest->json, "web");
    list_if_absent(&absent, manifest->json, "service.pack");
    if (manifest->pack.count) {
        list_if_absent(&absent, manifest->json, "service.dist_targets");
        list_if_absent(&absent, manifest->json, "service.app_config");
    }
    if (absent.size)
        ADVISE(build, diags, start_of(manifest->json),
               "`cyfs pack` crashes on a manifest that lacks %s" HELP
               "`dist` is the folder that it writes to; for no web part write \"web\": "
               "{\"folder\": \"\"}, and for no service \"pack\": []",
               buf_str(&absent).data);
    return buf_status(&absent);
}

static void check_service(const Build *build, Diagnostics *diags)
{
    const Manifest *manifest = &build->package->manifest;
    const Node *targets = node_member(node_member(manifest->json, "service"), "dist_targets");
    if (!manifest->pack.count && build->parts[PART_ACL])
        ADVISE(build, diags, manifest_file_for(&manifest->acl, build->target).place,
               "`cyfs pack` drops the ACL file of an app that has no service" HELP
               "publish the app with `decapp pack`, or give it a service");
    if (manifest->pack.count && targets && targets->kind == NODE_ARRAY && !targets->count)
        ADVISE(build, diags, targets->key_place,
               "`cyfs pack` packs no service, because `dist_targets` is empty" HELP
               "list the targets, such as \"x86_64-unknown-linux-gnu\"");
    VEC_EACH (item, &manifest->pack)
        if (manifest->type == SERVICE_NODE && file_ref_has_dot_name(*item))
            ADVISE(build, diags, item->place,
                   "`cyfs pack` leaves out `%s`, as it does every name that starts with a dot" HELP
                   "rename it, or publish the app with `decapp pack`",
                   item->path);
}

static bool differs_from_default(const TargetFiles *files, const TargetFile *own)
{
    const char *usual = manifest_file_for(files, DEFAULT_TARGET).path;
    return !str_is(str_of(own->file.path), usual);
}

/* The ACL file is a warning, because a narrow one that is checked may hide a wide one that ships.
 */
static void check_target_files(const Build *build, Diagnostics *diags)
{
    const Manifest *manifest = &build->package->manifest;
    VEC_EACH (own, &manifest->acl)
        if (differs_from_default(&manifest->acl, own))
            WARN(diags, CODE_NOT_PORTABLE, own->file.place,
                 "`cyfs pack` ships only the `default` ACL file, so %s would get other rules than "
                 "these" HELP
                 "use one ACL file for all targets, or publish only with `decapp pack`",
                 own->target);
    VEC_EACH (own, &manifest->dependent)
        if (differs_from_default(&manifest->dependent, own))
            ADVISE(build, diags, own->file.place,
                   "`cyfs pack` ships only the `default` dependent file, and not that of %s" HELP
                   "use one file for all targets, or publish only with `decapp pack`",
                   own->target);
}

static Status check_service_config(const Build *build, Diagnostics *diags)
{
    static const char *const NEEDED[] = {"id", "version", "install", "start", "stop", "status"};
    SCOPED(Buf) absent = {0};
    for (size_t i = 0; i < COUNT_OF(NEEDED); i++)
        list_if_absent(&absent, build->service.json, NEEDED[i]);
    if (absent.size)
        ADVISE(build, diags, start_of(build->service.json),
               "CYFS's app-manager refuses a package.cfg that lacks %s" HELP
               "it needs `id`, `version`, `install`, `start`, `stop` and `status`; `install` may "
               "be []",
               buf_str(&absent).data);
    return buf_status(&absent);
}

Status portability_check(const Build *build, Diagnostics *diags)
{
    const Manifest *manifest = &build->package->manifest;
    if (manifest->json) {
        TRY(check_manifest_fields(build, diags));
        check_service(build, diags);
        check_target_files(build, diags);
    }
    return build->service.json ? check_service_config(build, diags) : STATUS_OK;
}
