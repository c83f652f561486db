/* Loads a project, whose manifest, cyfs.config.json, names the files of each part. */
#include "installer/package/layout/layout.h"

#include "installer/system/json_writer.h"

#define BUILD_FIRST "build the project first, or correct the path"

static Status find(const Loader *l, FileRef ref, SourceEntry *found)
{
    *found = (SourceEntry){l->package->source, NULL};
    Tree *tree = &found->source->tree;
    return ref.path ? tree_find(tree, tree->root, ref.path, ref.place, &found->entry, l->diags)
                    : STATUS_OK;
}

static Status find_required(const Loader *l, FileRef ref, const char *what, bool folder,
                            SourceEntry *found)
{
    TRY(find(l, ref, found));
    if (found->entry && (!folder || found->entry->type == ENTRY_FOLDER))
        return STATUS_OK;
    return FAIL(l->diags, CODE_FILE_MISSING, ref.place, "the %s `%s` is %s" HELP BUILD_FIRST, what,
                ref.path, found->entry ? "not a folder" : "not in the package");
}

/* Real projects often name such a file without having it. */
static Status find_optional(const Loader *l, const TargetFiles *files, const char *consequence,
                            SourceEntry *found)
{
    FileRef ref = manifest_file_for(files, l->target);
    TRY(find(l, ref, found));
    if (ref.path && !found->entry)
        WARN(l->diags, CODE_FILE_MISSING, ref.place,
             "`%s` is not in the package, so %s" HELP "add the file, or set this to \"\"", ref.path,
             consequence);
    return STATUS_OK;
}

/* Earlier releases left out a project's lock files, and the dot files that `pack` names, so their
 * signatures do not list those. Such a signature still holds, and the files are still left out. */
static Status leave_out_unsigned(const Loader *l, const char *path)
{
    WARN(l->diags, CODE_LEFT_OUT, package_place(l->package),
         "`%s` is not installed, because the signature does not list it" HELP
         "the app may not work without it, so the author should sign the package again",
         path);
    return STATUS_OK;
}

/* Whether the signature lists nothing of this item, which is not empty. The web folder may be
 * inside the item, and is listed on its own account. */
static Status is_wholly_unsigned(const Loader *l, Entry *item, bool *answer)
{
    SourceEntry web;
    TRY(find(l, l->package->manifest.web_folder, &web));
    TRY(tree_list(&web.source->tree, item, l->diags));
    *answer = item->first != NULL;
    for (const Entry *entry = item; entry && *answer; entry = tree_next(entry, item))
        *answer = !entry->is_signed || (web.entry != item && entry_is_within(entry, web.entry));
    return STATUS_OK;
}

static Status map_node_item(const Loader *l, FileRef item)
{
    SourceEntry found;
    bool is_unsigned = false;
    TRY(find_required(l, item, "`pack` item", false, &found));
    if (l->package->signature.statement && file_ref_has_dot_name(item))
        TRY(is_wholly_unsigned(l, found.entry, &is_unsigned));
    return is_unsigned ? leave_out_unsigned(l, item.path)
                       : file_map_add(l->build, PART_SERVICE, item.path, found, l->diags);
}

static Status map_rust_item(const Loader *l, FileRef item)
{
    SourceEntry found;
    NEED(item.path =
             arena_printf(&l->build->arena, "%s%s%s", item.path, *item.path ? "/" : "", l->target));
    if (strstr(l->target, "..") || strchr(l->target, '/'))
        return FAIL(l->diags, CODE_BAD_VALUE, l->package->manifest.targets_place,
                    "`%s` is not a target triple" HELP "write one such as x86_64-unknown-linux-gnu",
                    l->target);
    TRY(find_required(l, item, "target's folder", true, &found));
    return file_map_add(l->build, PART_SERVICE, "", found, l->diags);
}

static Status map_package_json(const Loader *l)
{
    SourceEntry found;
    FileRef ref = {"package.json", package_place(l->package)};
    TRY(find(l, ref, &found));
    if (found.entry)
        return file_map_add(l->build, PART_SERVICE, ref.path, found, l->diags);
    WARN(l->diags, CODE_FILE_MISSING, ref.place,
         "the node service has no `package.json`" HELP "add one beside cyfs.config.json");
    return STATUS_OK;
}

static Status map_lock_file(const Loader *l, const char *name)
{
    Source *source = l->package->source;
    Entry *entry = tree_child(&source->tree, source->tree.root, str_of(name));
    if (!entry || tree_child(&l->build->files, l->build->parts[PART_SERVICE], str_of(name)))
        return STATUS_OK; /* it is absent, or one of the `pack` items */
    if (entry->type != ENTRY_FILE) {
        WARN(l->diags, CODE_LEFT_OUT, package_place(l->package),
             "`%s` is not installed, because it is not a regular file" HELP
             "without it, install commands may pick other versions than the author tested; replace "
             "it with a copy",
             name);
        return STATUS_OK;
    }
    return entry->is_signed || !l->package->signature.statement
               ? file_map_add(l->build, PART_SERVICE, name, (SourceEntry){source, entry}, l->diags)
               : leave_out_unsigned(l, name);
}

/* Maps the files beside the manifest that npm, Yarn and pnpm read. */
static Status map_node_files(const Loader *l)
{
    static const char *const LOCK_FILES[] = {"package-lock.json", "npm-shrinkwrap.json",
                                             "yarn.lock", "pnpm-lock.yaml", "pnpm-workspace.yaml"};
    Tree *tree = &l->package->source->tree;
    TRY(map_package_json(l));
    for (size_t i = 0; i < COUNT_OF(LOCK_FILES); i++)
        TRY(map_lock_file(l, LOCK_FILES[i]));
    const Entry *settings = tree_child(tree, tree->root, str_of(NPM_SETTINGS));
    if (settings)
        file_map_warn_left_out(l->package, settings, l->diags);
    return STATUS_OK;
}

static Status load_service(const Loader *l)
{
    const Manifest *manifest = &l->package->manifest;
    if (!manifest->pack.count)
        return STATUS_OK;
    if (l->depth == LOAD_ALL) {
        VEC_EACH (item, &manifest->pack)
            KEEP_GOING((manifest->type == SERVICE_NODE ? map_node_item : map_rust_item)(l, *item));
        if (manifest->type == SERVICE_NODE)
            KEEP_GOING(map_node_files(l));
    }
    SourceEntry found;
    FileRef config = manifest_file_for(&manifest->service_config, l->target);
    if (config.path && l->depth == LOAD_ALL)
        TRY(find_required(l, config, "`app_config` file", false, &found));
    else
        TRY(find(l, config, &found));
    return load_service_config(l, found.entry);
}

static Status load_web(const Loader *l)
{
    const Manifest *manifest = &l->package->manifest;
    if (!manifest->web_folder.path || l->depth != LOAD_ALL)
        return STATUS_OK;
    SourceEntry folder;
    TRY(find_required(l, manifest->web_folder, "web folder", true, &folder));
    TRY(file_map_add(l->build, PART_WEB, "", folder, l->diags));
    FileRef entry = manifest->web_entry;
    if (!entry.path)
        return STATUS_OK;

    Entry *page;
    TRY(tree_find(&l->build->files, l->build->parts[PART_WEB], entry.path, entry.place, &page,
                  l->diags));
    if (!page)
        WARN(l->diags, CODE_FILE_MISSING, entry.place,
             "the web entry `%s` is not in `%s`" HELP BUILD_FIRST, entry.path,
             manifest->web_folder.path);
    SCOPED(Json) json = {0};
    json_open(&json, NULL);
    json_text(&json, "entry", entry.path);
    json_close(&json);
    TRY(buf_status(&json.text));
    Str bytes = buf_str(&json.text);
    TRY(arena_keep(&l->build->arena, &bytes));
    return file_map_add_bytes(l->build, PART_WEB, "web_config.json", bytes, NULL, l->diags);
}

Status load_project(const Loader *loader)
{
    const Manifest *manifest = &loader->package->manifest;
    SourceEntry acl, dependent;
    KEEP_GOING(find_optional(loader, &manifest->acl, "the app has no rules", &acl));
    KEEP_GOING(load_acl(loader, acl.entry));
    KEEP_GOING(find_optional(loader, &manifest->dependent, "any version of the stack will do",
                             &dependent));
    KEEP_GOING(load_dependent(loader, dependent.entry));
    KEEP_GOING(load_service(loader));
    return load_web(loader);
}
