#include "installer/package/source/tree.h"

#include "acl/support/utf8.h"

#include <sys/stat.h>

enum { MAX_LINK_HOPS = 40 }; /* as in Linux */

EntryType entry_type(mode_t mode)
{
    if (S_ISDIR(mode))
        return ENTRY_FOLDER;
    if (S_ISLNK(mode))
        return ENTRY_LINK;
    return S_ISREG(mode) ? ENTRY_FILE : ENTRY_SPECIAL;
}

uint16_t entry_mode(EntryType type, unsigned mode)
{
    if (type == ENTRY_FOLDER)
        return (uint16_t)((mode & 0500) == 0500 ? mode & 0755 : FOLDER_MODE);
    return (uint16_t)(mode & 0400 ? mode & 0755 : FILE_MODE | (mode & 0111));
}

Status tree_init(Tree *tree, Arena *arena, FileName label)
{
    *tree = (Tree){.arena = arena, .label.file = label, .root = NEW(arena, Entry)};
    NEED(tree->root);
    *tree->root = (Entry){.name = str_of(""), .mode = FOLDER_MODE};
    return STATUS_OK;
}

Status tree_add(Tree *tree, Entry *folder, Str name, EntryType type, Entry **added)
{
    Entry *entry = NEW(tree->arena, Entry);
    NEED(*added = entry);
    TRY(arena_keep(tree->arena, &name));
    *entry = (Entry){.name = name,
                     .parent = folder,
                     .next = folder->first,
                     .type = (uint8_t)type,
                     .mode = entry_mode(type, 0),
                     .depth = (uint16_t)(folder->depth + 1)};
    folder->first = entry;
    return map_add(tree->arena, &tree->names, folder, entry);
}

Entry *tree_child(const Tree *tree, const Entry *folder, Str name)
{
    return map_find(&tree->names, folder, name);
}

Status tree_list(Tree *tree, Entry *folder, Diagnostics *diags)
{
    if (!folder->unlisted)
        return STATUS_OK;
    folder->unlisted = false;
    return tree->list(tree, folder, diags);
}

Entry *tree_next(const Entry *entry, const Entry *top)
{
    if (entry->first)
        return entry->first;
    while (entry != top && !entry->next)
        entry = entry->parent;
    return entry == top ? NULL : entry->next;
}

FilePath tree_path(const Tree *tree, const Entry *entry)
{
    /* Written from the end, so that a path too long for a message loses its start. */
    FilePath path;
    char *end = path.text + sizeof path.text, *start = end - 1;
    *start = '\0';
    for (; entry != tree->root && entry->parent && (size_t)(start - path.text) > entry->name.size;
         entry = entry->parent) {
        if (*start)
            *--start = '/';
        start -= entry->name.size;
        memcpy(start, entry->name.data, entry->name.size);
    }
    memmove(path.text, start, (size_t)(end - start));
    return path;
}

Status tree_io_failed(const Tree *tree, const Entry *entry, const char *verb, Diagnostics *diags)
{
    return io_failed(
        diags, verb,
        file_path("%s/%s", tree->label.file.package, tree_path(tree, entry).text).text);
}

Status tree_check_name(Tree *tree, NameCheck check, Str raw, Diagnostics *diags)
{
    Place place = tree_place(tree);
    switch (check) {
    case NAME_NOT_UTF8:
        return FAIL(diags, CODE_ENCODING, place,
                    "the name `%.*s` is not UTF-8" HELP
                    "pack it again with UTF-8 names, or name its code page" FOR_CLI
                    " with --encoding NAME, such as gbk",
                    STR_BRIEF(raw));
    case NAME_ABSOLUTE:
    case NAME_HAS_DOT_DOT:
        return FAIL(diags, CODE_UNSAFE_ENTRY, place,
                    "the entry `%.*s` has %s" HELP
                    "pack the app from inside its folder, with relative names",
                    STR_BRIEF(raw),
                    check == NAME_HAS_DOT_DOT ? "`..` in its name" : "an absolute name");
    case NAME_TOO_LONG:
        return FAIL(diags, CODE_LIMIT, place,
                    "the name `%.*s` is too long" HELP
                    "the limits are %d bytes in all, %d in a segment, and %d segments",
                    STR_BRIEF(raw), MAX_ENTRY_NAME_LENGTH, MAX_SEGMENT_LENGTH, MAX_ENTRY_DEPTH);
    default:
        return STATUS_OK;
    }
}

/* The state of resolving a path in the tree, with links and `..` treated as the kernel would. */
typedef struct {
    Tree *tree;
    const Entry *top;
    Entry *at;
    size_t missing;  /* segments below `at` that do not exist */
    bool is_outside; /* by way of a link that may lead there; it counts as a missing segment */
    int hops;
    bool any_case, other_case;
    const Entry *first_link;
    Diagnostics *diags;
} TreeWalk;

static Status walk_path(TreeWalk *walk, Str path);

static Status refuse_link(const TreeWalk *walk, const char *why)
{
    const Entry *link = walk->first_link;
    return FAIL(walk->diags, CODE_UNSAFE_ENTRY, tree_place(walk->tree),
                "the link `%s` to `%.*s` %s" HELP
                "replace it with the file itself, or with a relative link that stays inside",
                tree_path(walk->tree, link).text, STR_BRIEF(str_of(link->link)), why);
}

static Status walk_link(TreeWalk *walk, const Entry *link)
{
    walk->first_link = walk->first_link ? walk->first_link : link;
    if (++walk->hops > MAX_LINK_HOPS)
        return refuse_link(walk, "goes round in a loop");
    if (link->may_lead_outside) {
        walk->is_outside = true;
        walk->missing++;
        return STATUS_OK;
    }
    if (link->link[0] == '/' || !link->link[0])
        return refuse_link(walk, "leads outside its part of the package");
    return walk_path(walk, str_of(link->link));
}

static Entry *child_in_any_case(const Entry *folder, Str name)
{
    Entry *found = NULL;
    for (Entry *child = folder->first; child; child = child->next) {
        if (!str_is_any_case(name, child->name.data))
            continue;
        if (found)
            return NULL;
        found = child;
    }
    return found;
}

/* A name that is not found, and is not ASCII, may be there in another encoding. */
static Status check_encodings(const TreeWalk *walk, Str name)
{
    bool is_ascii = true;
    for (size_t i = 0; i < name.size; i++)
        is_ascii &= (uint8_t)name.data[i] < 0x80;
    for (const Entry *child = walk->at->first; child && !is_ascii; child = child->next)
        if (!utf8_is_valid(child->name))
            return tree_check_name(walk->tree, NAME_NOT_UTF8, child->name, walk->diags);
    return STATUS_OK;
}

static Status walk_down(TreeWalk *walk, Str name)
{
    Entry *child = NULL;
    if (!walk->missing) {
        TRY(tree_list(walk->tree, walk->at, walk->diags));
        child = tree_child(walk->tree, walk->at, name);
        if (!child && walk->any_case && (child = child_in_any_case(walk->at, name)))
            walk->other_case = true;
        if (!child && walk->any_case)
            TRY(check_encodings(walk, name));
    }
    if (child)
        child->is_used = true;
    if (!child)
        walk->missing++;
    else if (child->type == ENTRY_LINK)
        return walk_link(walk, child);
    else
        walk->at = child;
    return STATUS_OK;
}

static Status walk_path(TreeWalk *walk, Str path)
{
    for (Str segment; str_next(&path, "/", &segment);) {
        if (str_is(segment, "."))
            continue;
        if (!str_is(segment, ".."))
            TRY(walk_down(walk, segment));
        else if (walk->missing && !walk->is_outside)
            walk->missing--;
        else if (walk->at != walk->top && !walk->is_outside)
            walk->at = walk->at->parent;
        else if (walk->first_link)
            return refuse_link(walk, "leads outside its part of the package");
    }
    return STATUS_OK;
}

Status tree_find(Tree *tree, Entry *top, const char *path, Place place, Entry **found,
                 Diagnostics *diags)
{
    TreeWalk walk = {.tree = tree, .top = top, .at = top, .any_case = true, .diags = diags};
    *found = NULL;
    TRY(walk_path(&walk, str_of(path)));
    if (walk.missing)
        return STATUS_OK;
    *found = walk.at;
    if (walk.other_case)
        WARN(diags, CODE_FILE_CASE, place,
             "there is no `%s`, so `%s` is used" HELP
             "write both in the same case; on Linux, CYFS tells them apart",
             path, tree_path(tree, walk.at).text);
    return STATUS_OK;
}

static Status check_link(Tree *tree, const Entry *top, const Entry *link, Diagnostics *diags)
{
    TreeWalk walk = {.tree = tree, .top = top, .at = link->parent, .diags = diags};
    TRY(walk_link(&walk, link));
    if (walk.missing && !walk.is_outside)
        WARN(diags, CODE_BROKEN_LINK, tree_place(tree),
             "the link `%s` leads to `%.*s`, which is not installed" HELP
             "add that to the package, or remove the link",
             tree_path(tree, link).text, STR_BRIEF(str_of(link->link)));
    return STATUS_OK;
}

Status tree_check_links(Tree *tree, Entry *top, Diagnostics *diags)
{
    size_t errors = diags->errors;
    for (Entry *entry = top; entry; entry = tree_next(entry, top))
        if (entry->type == ENTRY_LINK)
            KEEP_GOING(check_link(tree, top, entry, diags));
    return diag_verdict(diags, errors);
}
