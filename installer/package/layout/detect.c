/* Finds the top folder of a package, and works out which layout it has. */
#include "installer/package/layout/layout.h"

#include "installer/package/archive/archive.h"

/* Gives STATUS_NO, unreported, if the folder fits no layout. */
static Status recognise(Package *package, Entry *folder, Diagnostics *diags)
{
    static const char *const PARTS[] = {"acl", "dependent", "dep", "service", "web"};
    TRY(tree_list(&package->source->tree, folder, diags));
    Status status = STATUS_NO;
    package->layout = LAYOUT_BUILT;
    for (const Entry *child = folder->first; child; child = child->next) {
        if (str_is_any_case(child->name, MANIFEST_NAME))
            package->layout = LAYOUT_PROJECT;
        bool part =
            child->type != ENTRY_FILE && str_find_name(child->name, PARTS, COUNT_OF(PARTS)) >= 0;
        if (part || package->layout == LAYOUT_PROJECT || str_is_any_case(child->name, "web.zip"))
            status = STATUS_OK;
    }
    return status;
}

static Entry *only_folder_in(const Entry *folder)
{
    Entry *only = NULL;
    for (Entry *child = folder->first; child; child = child->next) {
        if (child->type != ENTRY_FOLDER || child->name.data[0] == '.')
            continue;
        if (only)
            return NULL;
        only = child;
    }
    return only;
}

/* Whether a folder with a part's name, such as `web`, is really a wrapper around the whole package.
 * It is if it holds a manifest or acl/acl.cfg, and lacks the file that a built part would have. */
static Status wraps_despite_name(Tree *tree, Entry *folder, bool *wraps, Diagnostics *diags)
{
    TRY(tree_list(tree, folder, diags));
    Entry *acl = tree_child(tree, folder, str_of("acl"));
    if (acl)
        TRY(tree_list(tree, acl, diags));
    const char *mark = str_is(folder->name, "service") ? "package.cfg" : "web_config.json";
    *wraps = (tree_child(tree, folder, str_of(MANIFEST_NAME)) ||
              (acl && tree_child(tree, acl, str_of("acl.cfg")))) &&
             !tree_child(tree, folder, str_of(mark)) &&
             !tree_child(tree, tree->root, str_of("web.zip"));
    return STATUS_OK;
}

/* Gives STATUS_NO, unreported, if there is no layout. */
static Status find_top(Package *package, Diagnostics *diags)
{
    Tree *tree = &package->source->tree;
    Status status = recognise(package, tree->root, diags);
    Entry *wrapper = only_folder_in(tree->root);
    bool wraps = wrapper && status == STATUS_NO;
    if (wrapper && status == STATUS_OK && package->layout == LAYOUT_BUILT)
        TRY(wraps_despite_name(tree, wrapper, &wraps, diags));
    if (!wraps)
        return status;
    TRY(recognise(package, wrapper, diags));
    tree->root = wrapper;
    if (!tree->label.file.in_archive)
        NEED(tree->label.file.package = arena_printf(&package->arena, "%s/%s",
                                                     tree->label.file.package, wrapper->name.data));
    return STATUS_OK;
}

static Content *only_file_in(const Source *source)
{
    Content *only = NULL;
    const Entry *top = source->tree.root;
    for (const Entry *entry = top; entry; entry = tree_next(entry, top)) {
        if (entry->type == ENTRY_FOLDER)
            continue;
        if (only || !entry->content)
            return NULL;
        only = entry->content;
    }
    return only;
}

/* Looks inside an archive that is the only file of another. CI services wrap a build's archive like
 * that. */
static Status find_top_inside(Package *package, Content *only, Diagnostics *diags)
{
    SCOPED(Diagnostics) found = {0};
    Source *inner = NULL;
    Status status = archive_open_inner(&package->arena, only, &inner, &found);
    if (inner || status != STATUS_NO || archive_suffix_size(only->entry->name))
        diag_merge(diags, &found);
    if (!inner)
        return status;
    source_close(package->source);
    package->source = inner;
    return status == STATUS_OK ? find_top(package, diags) : status;
}

Status layout_detect(Package *package, Diagnostics *diags)
{
    size_t errors = diags->errors;
    Status status = find_top(package, diags);
    Source *source = package->source;
    Content *only =
        status == STATUS_NO && source->tree.label.file.in_archive ? only_file_in(source) : NULL;
    if (only)
        status = find_top_inside(package, only, diags);
    if (status != STATUS_NO || diags->errors > errors)
        return status;
    return FAIL(diags, CODE_NOT_A_PACKAGE, package_place(package),
                "%s is not a package" HELP "a package holds " MANIFEST_NAME
                ", or the `acl`, `service` and `web` parts that `cyfs pack` writes%s",
                package->path,
                tree_child(&source->tree, source->tree.root, str_of("package.cfg"))
                    ? "; `decapp adopt` takes over a service that app-manager installed"
                    : "");
}

/* A packed service is a folder of zips, each named for its target. */
static Status find_packed_targets(Package *package, Diagnostics *diags)
{
    Entry *service;
    TRY(package_find(package, "service", &service, diags));
    if (!service)
        return STATUS_OK;
    TRY(tree_list(&package->source->tree, service, diags));
    if (tree_child(&package->source->tree, service, str_of("package.cfg")))
        return STATUS_OK;
    for (const Entry *zip = service->first; zip; zip = zip->next) {
        const char *hyphen = strchr(zip->name.data, '-');
        if (!str_ends_any_case(zip->name, ".zip") || !hyphen || !strchr(hyphen + 1, '-'))
            continue;
        const char *target =
            arena_copy(&package->arena, (Str){zip->name.data, zip->name.size - strlen(".zip")});
        NEED(target);
        TRY(VEC_PUSH(&package->arena, &package->targets, target));
    }
    return STATUS_OK;
}

/* Refuses a folder that is just an app's service. Such a folder can have its own `service` or `web`
 * folder, which makes it look like a package. */
static Status check_not_a_service(Package *package, Diagnostics *diags)
{
    Entry *at_top, *inner, *acl;
    TRY(package_find(package, "package.cfg", &at_top, diags));
    if (!at_top)
        return STATUS_OK;
    TRY(package_find(package, "service/package.cfg", &inner, diags));
    TRY(package_find(package, "acl/acl.cfg", &acl, diags));
    bool has_parts = inner || acl || package->targets.count;
    diag_add(diags, has_parts ? SEVERITY_WARNING : SEVERITY_ERROR, CODE_NOT_A_PACKAGE,
             package_place(package),
             "%s has package.cfg at its top, so it %s one service, as app-manager installs it" HELP
             "take an installed app over with `decapp adopt`; in a package, package.cfg belongs in "
             "`service`",
             package->path, has_parts ? "may be" : "is not a package but");
    return has_parts ? STATUS_OK : STATUS_NO;
}

Status layout_read_built(Package *package, Diagnostics *diags)
{
    TRY(find_packed_targets(package, diags));
    return check_not_a_service(package, diags);
}
