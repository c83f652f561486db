#include "installer/package/list_archive.h"

#include "installer/package/archive.h"

enum { MOST_CACHED = 24 << 20, SPARE_FOLDERS = 4096 };

typedef struct {
    Source *source;
    Archive *archive;
    Buf name, target;
    uint64_t cached;
    Diagnostics *diags;
} Lister;

static Status refuse(const Lister *l, const char *why, const char *fix)
{
    return FAIL(l->diags, CODE_UNSAFE_ENTRY, tree_place(&l->source->tree),
                "the entry `%.200s` %s" HELP "%s", buf_str(&l->name).data, why, fix);
}

/* Goes down to the folder of the current name, and leaves its last segment in `last`. */
static Status enter_folders(Lister *l, Entry **folder, Str *last)
{
    Source *source = l->source;
    Str rest = buf_str(&l->name);
    *folder = source->tree.root;
    while (str_next(&rest, "/", last) && rest.size) {
        Entry *child = tree_child(&source->tree, *folder, *last);
        if (child && child->type != ENTRY_FOLDER)
            return refuse(l,
                          child->type == ENTRY_LINK ? "would be written through a link"
                                                    : "is inside something that is a file",
                          "pack the app again from a clean folder");
        if (!child) {
            /* A few deep names could imply more folders than the archive has entries. */
            if (++source->implied_count > SPARE_FOLDERS)
                TRY(limit_entries(&source->tree, source->options.limits, source->implied_count,
                                  l->name.data, l->diags));
            TRY(tree_add(&source->tree, *folder, *last, ENTRY_FOLDER, &child));
        }
        *folder = child;
    }
    return STATUS_OK;
}

static Status read_hard_link(Lister *l, const char *target, Content **content)
{
    Tree *tree = &l->source->tree;
    NameVerdict verdict =
        entry_name_normalise(str_of(target), l->source->options.encoding, &l->target);
    TRY(buf_status(&l->target));
    const Entry *entry = verdict == NAME_SOUND ? tree->root : NULL;
    for (Str rest = buf_str(&l->target), segment; entry && str_next(&rest, "/", &segment);)
        entry = tree_child(tree, entry, segment);
    *content = entry ? entry->content : NULL;
    return *content ? STATUS_OK
                    : refuse(l, "is a hard link to something that is not a file in the archive",
                             "pack the file itself");
}

static Status read_link(Lister *l, const char *target, const char **link)
{
    NameVerdict verdict =
        entry_name_decode(str_of(target), l->source->options.encoding, &l->target);
    TRY(buf_status(&l->target));
    TRY(tree_check_name(&l->source->tree, verdict, str_of(target), l->diags));
    NEED(*link = arena_copy(l->source->tree.arena, buf_str(&l->target)));
    return STATUS_OK;
}

/* Going back in a tar means decompressing it again, so files that may be read first are kept. */
static Status cache_if_config(Lister *l, Entry *file)
{
    Content *content = file->content;
    bool config = str_ends_any_case(file->name, ".cfg") || str_ends_any_case(file->name, ".toml") ||
                  str_ends_any_case(file->name, "cyfs.config.json");
    if (l->source->format == FORMAT_ZIP || !config || content->size > MOST_CACHED - l->cached)
        return STATUS_OK;
    l->cached += content->size;
    char *bytes = arena_alloc(l->source->tree.arena, (size_t)content->size + 1, 1), *end = bytes;
    NEED(bytes);
    TRY(archive_give(l->archive, file, (Sink){sink_into_memory, &end}, l->diags));
    content->bytes = bytes;
    return STATUS_OK;
}

static Status add_entry(Lister *l, const Header *header)
{
    Tree *tree = &l->source->tree;
    if (header->type == ENTRY_SPECIAL)
        return refuse(l, "is a device, pipe or socket", "leave it out of the package");
    Content *shared = NULL;
    const char *link = NULL;
    if (header->hard_link)
        TRY(read_hard_link(l, header->hard_link, &shared));
    else if (header->type == ENTRY_LINK)
        TRY(read_link(l, header->link, &link));

    Entry *folder;
    Str last;
    TRY(enter_folders(l, &folder, &last));
    Entry *entry = last.size ? tree_child(tree, folder, last) : folder;
    EntryType type = shared ? ENTRY_FILE : header->type;
    /* A folder that is stated twice is harmless, and tar writes that for overlapping arguments. */
    if (entry && (entry->type != ENTRY_FOLDER || type != ENTRY_FOLDER))
        return refuse(l, "is in the archive twice", "pack the app again into a new archive");
    if (!entry)
        TRY(tree_add(tree, folder, last, type, &entry));
    entry->mode = entry_mode(type, header->mode);
    entry->link = link;
    entry->content = shared;
    if (type != ENTRY_FILE || shared)
        return STATUS_OK;
    TRY(source_add_content(l->source, entry, header->size, header->modified));
    return cache_if_config(l, entry);
}

static Status take_header(Lister *l, Header *header)
{
    Source *source = l->source;
    Str raw = str_of(header->name);
    NameVerdict verdict = entry_name_normalise(raw, source->options.encoding, &l->name);
    TRY(buf_status(&l->name));
    TRY(tree_check_name(&source->tree, verdict, raw, l->diags));
    if (verdict == NAME_LITTER)
        return STATUS_OK;
    /* Some Windows tools end a folder's name with `\`, and say nothing else about it. */
    if (header->type == ENTRY_FILE && !header->size && str_ends_any_case(raw, "\\"))
        header->type = ENTRY_FOLDER;
    return add_entry(l, header);
}

static Status list_entries(Lister *l)
{
    enum { MOST_REFUSALS = 100 };
    Source *source = l->source;
    size_t errors = l->diags->errors;
    TRY(archive_open(source, &l->archive, l->diags));
    while (l->diags->errors - errors < MOST_REFUSALS) {
        Header header;
        TRY(observer_notify(source->options.observer, ACTIVITY_READING, 0, 0));
        TRY(archive_next(l->archive, &header, l->diags));
        if (!header.name)
            break;
        source->byte_count += header.size;
        TRY(limit_entries(&source->tree, source->options.limits, ++source->entry_count, header.name,
                          l->diags));
        TRY(limit_bytes(&source->tree, source->options.limits, source->byte_count, header.name,
                        l->diags));
        KEEP_GOING(take_header(l, &header));
    }
    KEEP_GOING(tree_check_links(&source->tree, source->tree.root, l->diags));
    return diag_verdict(l->diags, errors);
}

Status source_list_archive(Source *source, Diagnostics *diags)
{
    Lister lister = {.source = source, .diags = diags};
    Status status = list_entries(&lister);
    archive_close(lister.archive);
    buf_release(&lister.name);
    buf_release(&lister.target);
    return status;
}
