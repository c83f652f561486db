#include "installer/package/layout/file_map.h"

#include "acl/support/utf8.h"

typedef struct {
    Build *build;
    Source *source;
    Diagnostics *diags;
} Mapper;

/* The part's folder, which is added if it is new. */
static Status part_folder(Build *build, Part part, Entry **folder)
{
    if (!build->parts[part])
        TRY(tree_add(&build->files, build->files.root, str_of(PART_NAMES[part]), ENTRY_FOLDER,
                     &build->parts[part]));
    *folder = build->parts[part];
    return STATUS_OK;
}

/* Finds or adds the entry `name` in `folder`, to be like `like`. */
static Status find_or_add(Build *build, Entry *folder, Str name, const Entry *like, Entry **mapped,
                          Diagnostics *diags)
{
    Tree *tree = &build->files;
    Entry *entry = tree_child(tree, folder, name);
    if (entry && (entry->type != like->type || entry->content != like->content ||
                  !str_is(str_of(entry->link), like->link)))
        return FAIL(diags, CODE_UNSAFE_ENTRY, tree_place(tree),
                    "two different entries would both be installed as `%s`" HELP
                    "rename one, or take it out of `pack`",
                    tree_path(tree, entry).text);
    if (!entry) {
        if (folder->depth > MAX_ENTRY_DEPTH || name.size > MAX_SEGMENT_LENGTH)
            return tree_check_name(tree, NAME_TOO_LONG, name, diags);
        TRY(tree_add(tree, folder, name, like->type, &entry));
        entry->mode = like->mode;
        entry->content = like->content;
        entry->link = like->link;
    }
    *mapped = entry;
    return STATUS_OK;
}

/* `cyfs pack` ends the zip of each part with this entry, which is not the app's. */
static bool is_cyfs_hash(const Entry *folder, Str name)
{
    return folder->depth == 1 && str_is(name, ".hash");
}

/* As `cyfs pack` does, a project leaves its dot files out, but not those of its dependencies. */
static bool is_left_out(const Mapper *m, const Entry *folder, Str name)
{
    if (is_cyfs_hash(folder, name))
        return true;
    return name.data[0] == '.' && m->build->package->layout == LAYOUT_PROJECT &&
           !entry_is_dependency(folder);
}

OWN_FRAME void file_map_warn_left_out(Package *package, const Entry *left_out, Diagnostics *diags)
{
    if (package->layout != LAYOUT_PROJECT)
        return;
    Tree *source = &package->source->tree;
    FilePath path = tree_path(source, left_out);
    VEC_EACH (item, &package->manifest.pack)
        if (file_path_is_within(item->path, path.text))
            return;
    if (str_is(left_out->name, NPM_SETTINGS))
        WARN(diags, CODE_LEFT_OUT, tree_place(source),
             "`%s` is not installed, because a project's dot files are left out" HELP
             "if it holds no token, name it in `service.pack`; a host can also set "
             "npm_config_ variables in `sandbox.env`",
             path.text);
    else if (left_out->type == ENTRY_FOLDER && !str_is(left_out->name, ".git"))
        WARN(diags, CODE_LEFT_OUT, tree_place(source),
             "the folder `%s` is not installed, because a project's dot files are left out" HELP
             "if a node service needs it, name it in `service.pack`; otherwise rename it, or "
             "install from a folder with `service` and `web` parts",
             path.text);
}

static Status map_children(const Mapper *m, Entry *folder, Entry *from);

/* Leaves `*mapped` alone if the entry is left out. */
static OWN_FRAME Status map_entry(const Mapper *m, Entry *folder, Str name, Entry *from,
                                  Entry **mapped)
{
    Tree *source = &m->source->tree;
    if (from->type == ENTRY_SPECIAL && m->build->package->options.adopted) {
        WARN(m->diags, CODE_LEFT_OUT, tree_place(source),
             "`%s` is a socket, pipe or device, so it is not copied" HELP
             "an app that needs it normally makes it again, but must now do so in its data folder "
             "or /tmp",
             tree_path(source, from).text);
        return STATUS_OK;
    }
    if (from->type == ENTRY_SPECIAL)
        return FAIL(m->diags, CODE_UNSAFE_ENTRY, tree_place(source),
                    "the entry `%s` is a device, pipe or socket" HELP "leave it out of the package",
                    tree_path(source, from).text);
    if (!utf8_is_valid(name))
        return tree_check_name(source, NAME_NOT_UTF8, str_of(tree_path(source, from).text),
                               m->diags);
    from->is_used = true;
    return find_or_add(m->build, folder, name, from, mapped, m->diags);
}

static Status map_child(const Mapper *m, Entry *folder, Str name, Entry *from)
{
    Entry *mapped = NULL;
    TRY(map_entry(m, folder, name, from, &mapped));
    return mapped && from->type == ENTRY_FOLDER ? map_children(m, mapped, from) : STATUS_OK;
}

static Status map_children(const Mapper *m, Entry *folder, Entry *from)
{
    TRY(tree_list(&m->source->tree, from, m->diags));
    from->is_installed_whole = true;
    size_t errors = m->diags->errors;
    for (Entry *child = from->first; child; child = child->next) {
        if (is_left_out(m, folder, child->name))
            file_map_warn_left_out(m->build->package, child, m->diags);
        else if (child != m->build->package->signature.file)
            KEEP_GOING(map_child(m, folder, child->name, child));
    }
    return diag_verdict(m->diags, errors);
}

Status file_map_add(Build *build, Part part, const char *path, SourceEntry from, Diagnostics *diags)
{
    const Mapper mapper = {build, from.source, diags};
    Entry *folder;
    TRY(part_folder(build, part, &folder));
    for (Str rest = str_of(path), name; str_next(&rest, "/", &name);) {
        if (is_cyfs_hash(folder, name)) {
            WARN(diags, CODE_FILE_MISSING, tree_place(&build->files),
                 "`%s` is not installed, because CYFS keeps that name for a checksum" HELP
                 "rename it",
                 path);
            return STATUS_OK;
        }
        if (!rest.size)
            return map_child(&mapper, folder, name, from.entry);
        TRY(find_or_add(build, folder, name, &(Entry){.type = ENTRY_FOLDER, .mode = FOLDER_MODE},
                        &folder, diags));
    }
    return map_children(&mapper, folder, from.entry);
}

Status file_map_add_bytes(Build *build, Part part, const char *name, Str bytes,
                          const Content *origin, Diagnostics *diags)
{
    Content *content = NEW(&build->arena, Content);
    NEED(content);
    *content = (Content){.bytes = bytes.data, .size = bytes.size};
    content->modified = origin ? origin->modified : (struct timespec){.tv_nsec = UTIME_OMIT};
    Entry *folder, *mapped;
    TRY(part_folder(build, part, &folder));
    mapped = tree_child(&build->files, folder, str_of(name));
    if (mapped && mapped->type != ENTRY_FOLDER) {
        mapped->type = ENTRY_FILE;
        mapped->content = content;
        mapped->link = NULL;
        mapped->mode = FILE_MODE;
    }
    return find_or_add(build, folder, str_of(name),
                       &(Entry){.type = ENTRY_FILE, .mode = FILE_MODE, .content = content}, &mapped,
                       diags);
}
