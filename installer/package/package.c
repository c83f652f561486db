#include "installer/package/package.h"

#include <stdlib.h>

void package_release(Package *package)
{
    source_close(package->source);
    arena_release(&package->arena);
    *package = (Package){0};
}

Place package_place(Package *package)
{
    return package->source ? tree_place(&package->source->tree) : NOWHERE;
}

Status package_find(Package *package, const char *path, Entry **found, Diagnostics *diags)
{
    Tree *tree = &package->source->tree;
    return tree_find(tree, tree->root, path, tree_place(tree), found, diags);
}

Status package_default_name(Package *package, const char **name, Diagnostics *diags)
{
    char resolved[PATH_MAX];
    Str file = str_of(basename(realpath(package->path, resolved) ? resolved : package->path));
    if (package->source->format != FORMAT_FOLDER)
        file.size -= archive_suffix_size(file);
    return app_name_read(&package->arena, (Word){file, NOWHERE}, name, diags);
}
