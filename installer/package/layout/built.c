/* Loads a package that has no manifest. Its parts are in fixed folders, or in zips as `cyfs pack`
 * writes them. */
#include "installer/package/layout/layout.h"

#include "installer/package/archive/archive.h"

/* Adds the contents of the folder or archive at `path` to the build as this part, unless it is
 * empty. */
static Status load_part(const Loader *l, Part part, const char *path)
{
    SourceEntry found = {l->package->source, NULL};
    TRY(package_find(l->package, path, &found.entry, l->diags));
    if (found.entry && found.entry->type == ENTRY_FILE) {
        TRY(archive_open_inner(&l->build->arena, found.entry->content, &l->build->inner[part],
                               l->diags));
        found = (SourceEntry){l->build->inner[part], l->build->inner[part]->tree.root};
    }
    if (!found.entry)
        return STATUS_OK;
    if (found.entry->type == ENTRY_SPECIAL)
        return file_map_add(l->build, part, path, found, l->diags);
    TRY(tree_list(&found.source->tree, found.entry, l->diags));
    const Entry *first = found.entry->first;
    bool empty = !first || (!first->next && str_is(first->name, ".hash"));
    return empty ? STATUS_OK : file_map_add(l->build, part, "", found, l->diags);
}

static const char *path_of(const Loader *l, Part part)
{
    static const char *const USUAL[PART_COUNT] = {[PART_SERVICE] = "service",
                                                  [PART_WEB] = "web",
                                                  [PART_ACL] = "acl/acl.cfg",
                                                  [PART_DEPENDENT] = "dependent/dependent.cfg"};
    const AdoptedFolders *adopted = l->package->options.adopted;
    return (adopted ? adopted->part_paths : USUAL)[part];
}

static Status load_service(const Loader *l)
{
    Build *build = l->build;
    const char *path = l->package->targets.count
                           ? arena_printf(&build->arena, "service/%s.zip", l->target)
                           : path_of(l, PART_SERVICE);
    NEED(path);
    TRY(load_part(l, PART_SERVICE, path));
    if (l->package->options.adopted)
        TRY(keep_sandbox_links(l));
    Entry *config = NULL;
    if (build->parts[PART_SERVICE])
        TRY(tree_find(&build->files, build->parts[PART_SERVICE], "package.cfg",
                      package_place(l->package), &config, l->diags));
    return load_service_config(l, config);
}

static Status load_web(const Loader *l)
{
    Entry *zip, *folder;
    if (l->package->options.adopted)
        return load_part(l, PART_WEB, path_of(l, PART_WEB));
    TRY(package_find(l->package, "web.zip", &zip, l->diags));
    TRY(package_find(l->package, "web", &folder, l->diags));
    if (zip && folder)
        return FAIL(l->diags, CODE_NOT_A_PACKAGE, package_place(l->package),
                    "the package has both `web.zip` and `web/`" HELP
                    "remove the one that is out of date");
    return load_part(l, PART_WEB, zip ? "web.zip" : "web");
}

Status load_built(const Loader *loader)
{
    Entry *acl, *dependent;
    KEEP_GOING(package_find(loader->package, path_of(loader, PART_ACL), &acl, loader->diags));
    KEEP_GOING(load_acl(loader, acl));
    KEEP_GOING(
        package_find(loader->package, path_of(loader, PART_DEPENDENT), &dependent, loader->diags));
    if (!dependent)
        KEEP_GOING(package_find(loader->package, "dep/dependent.cfg", &dependent, loader->diags));
    KEEP_GOING(load_dependent(loader, dependent));
    if (loader->depth != LOAD_CONFIG)
        KEEP_GOING(load_service(loader));
    return loader->depth == LOAD_ALL ? load_web(loader) : STATUS_OK;
}
