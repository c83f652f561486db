/* An app that has run under app-manager may have made links from its service folder to its own
 * places, such as /opt/app/node_modules/x/cli.js or its data folder. They lead outside the folder,
 * which no package's link may do. But they are harmless and still needed, because a sandbox has the
 * same places, and decapp itself never follows them. */
#include "installer/package/layout/layout.h"

#include "acl/model/path.h"

/* If `path` is `folder` or lies below it, the rest of it. Otherwise NULL. */
static const char *below(const char *path, const char *folder)
{
    size_t size = strlen(folder);
    return !strncmp(path, folder, size) && (!path[size] || path[size] == '/') ? path + size : NULL;
}

/* The link's target from the root on, such as `/data/app/ID/file`; or NULL if it is not there. */
static const char *target_in_root(const Loader *l, const Entry *link)
{
    const char *rest = below(link->link, l->package->options.adopted->root);
    if (link->link[0] == '/')
        return rest ? rest : below(link->link, "/cyfs");
    /* The link was in ROOT/app/ID, one folder deeper than it is in the generation. */
    rest = link->link;
    for (unsigned up = 0; up < link->depth; up++, rest += strlen("../"))
        if (!str_starts(str_of(rest), str_of("../")))
            return NULL;
    return rest - 1;
}

/* The target that the link must have in the sandbox. It is empty if that is not one of the app's
 * own places. */
static FilePath target_in_sandbox(const Loader *l, const Entry *link)
{
    const char *target = link->link, *in_root = target_in_root(l, link), *rest;
    if (below(target, "/opt/app") || below(target, "/cyfs/log/app"))
        return file_path("%s", target);
    if (in_root && (rest = below(in_root, file_path("/app/%s", id_text(&l->id).text).text)))
        return file_path("/opt/app%s", rest);
    if (in_root && below(in_root, persistent_path("", PERSISTENT_DATA, &l->id).text))
        return target[0] == '/' ? file_path("%s", target) : file_path("/cyfs%s", in_root);
    return (FilePath){""};
}

Status keep_sandbox_links(const Loader *loader)
{
    Entry *top = loader->build->parts[PART_SERVICE];
    for (Entry *entry = top; entry; entry = tree_next(entry, top)) {
        if (entry->type != ENTRY_LINK)
            continue;
        FilePath target = target_in_sandbox(loader, entry);
        if (!target.text[0] || path_has_dots(str_of(target.text)))
            continue;
        NEED(entry->link = arena_copy(&loader->build->arena, str_of(target.text)));
        entry->may_lead_outside = true;
    }
    return STATUS_OK;
}
