/* Builds the tree of an archive's entries, and refuses any entry that is unsafe or beyond the
 * limits. */
#include "installer/package/archive/archive.h"

#include "installer/package/archive/tar.h"
#include "installer/package/archive/zip_directory.h"
#include "installer/package/archive/zip_entry.h"

enum { MAX_CACHED_BYTES = 24 << 20, FREE_IMPLIED_FOLDERS = 4096 };

typedef struct {
    Source *source;
    Tar *tar; /* either this or `zip` is set */
    ZipDirectory *zip;
    ZipReader zip_reader;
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
            if (++source->implied_count > FREE_IMPLIED_FOLDERS)
                TRY(limit_entries(&source->tree, source->options.limits, source->implied_count,
                                  l->name.data, l->diags));
            TRY(tree_add(&source->tree, *folder, *last, ENTRY_FOLDER, &child));
        }
        *folder = child;
    }
    return STATUS_OK;
}

static Status find_hard_link(Lister *l, Str target, const Entry **found)
{
    Tree *tree = &l->source->tree;
    NameCheck check = entry_name_normalise(target, l->source->options.encoding, &l->target);
    TRY(buf_status(&l->target));
    const Entry *entry = check == NAME_VALID ? tree->root : NULL;
    for (Str rest = buf_str(&l->target), segment; entry && str_next(&rest, "/", &segment);)
        entry = tree_child(tree, entry, segment);
    *found = entry;
    return entry && entry->type != ENTRY_FOLDER
               ? STATUS_OK
               : refuse(l, "is a hard link to something that is not a file in the archive",
                        "pack the file itself");
}

static Status read_link(Lister *l, const EntryHeader *header, Entry *link)
{
    Tree *tree = &l->source->tree;
    char bytes[MAX_ENTRY_NAME_LENGTH], *end = bytes;
    Str target = header->link;
    link->link = "";
    if (l->zip) {
        if (header->size > sizeof bytes)
            return tree_check_name(tree, NAME_TOO_LONG, buf_str(&l->name), l->diags);
        Content content = {
            .source = l->source, .entry = link, .size = header->size, .zip_data = header->zip_data};
        TRY(zip_entry_read(&l->zip_reader, &content, 0, (Sink){sink_into_memory, &end},
                           &(Digest){{0}}, l->diags));
        target = (Str){bytes, (size_t)header->size};
    }
    NameCheck check = entry_name_decode(target, l->source->options.encoding, &l->target);
    TRY(buf_status(&l->target));
    TRY(tree_check_name(tree, check, target, l->diags));
    NEED(link->link = arena_copy(tree->arena, buf_str(&l->target)));
    return STATUS_OK;
}

/* Keeps likely configuration files in memory while a tar is listed. They are needed before the
 * unpacking, and going back in a tar means decompressing it again. */
static Status cache_if_config(Lister *l, Entry *file)
{
    Content *content = file->content;
    bool config = str_ends_any_case(file->name, ".cfg") || str_ends_any_case(file->name, ".toml") ||
                  str_ends_any_case(file->name, "cyfs.config.json");
    if (l->zip || !config || content->size > MAX_CACHED_BYTES - l->cached)
        return STATUS_OK;
    l->cached += content->size;
    char *bytes = arena_alloc(l->source->tree.arena, (size_t)content->size + 1, 1), *end = bytes;
    NEED(bytes);
    TRY(tar_read_entry(l->tar, content, (Sink){sink_into_memory, &end}));
    content->bytes = bytes;
    return STATUS_OK;
}

/* Adds an entry to the tree. Link targets and devices are checked later, and only if they are to be
 * installed. */
static Status add_entry(Lister *l, const EntryHeader *header)
{
    Tree *tree = &l->source->tree;
    const Entry *linked = NULL;
    if (header->hard_link.data)
        TRY(find_hard_link(l, header->hard_link, &linked));
    Entry *folder;
    Str last;
    TRY(enter_folders(l, &folder, &last));
    Entry *entry = last.size ? tree_child(tree, folder, last) : folder;
    EntryType type = linked ? linked->type : header->type;
    /* If its arguments overlap, tar stores a folder twice, and stores a file again as a hard link
     * to itself. */
    if (entry && linked && entry->type == type && entry->content == linked->content &&
        entry->link == linked->link)
        return STATUS_OK;
    if (entry && (entry->type != ENTRY_FOLDER || type != ENTRY_FOLDER))
        return refuse(l, "is in the archive twice", "pack the app again into a new archive");
    if (!entry)
        TRY(tree_add(tree, folder, last, type, &entry));
    entry->mode = entry_mode(type, header->mode);
    if (linked) {
        entry->content = linked->content;
        entry->link = linked->link;
        return STATUS_OK;
    }
    if (type != ENTRY_FILE)
        return type == ENTRY_LINK ? read_link(l, header, entry) : STATUS_OK;
    TRY(source_add_content(l->source, entry, header->size, header->modified));
    entry->content->zip_data = header->zip_data;
    return cache_if_config(l, entry);
}

static Status take_header(Lister *l, EntryHeader *header)
{
    Source *source = l->source;
    Str raw = header->name;
    NameCheck check = entry_name_normalise(raw, source->options.encoding, &l->name);
    TRY(buf_status(&l->name));
    TRY(tree_check_name(&source->tree, check, raw, l->diags));
    if (check == NAME_MACOS_METADATA)
        return STATUS_OK;
    /* Some Windows tools end a folder's name with `\`, and say nothing else about it. */
    if (header->type == ENTRY_FILE && !header->size && str_ends_any_case(raw, "\\"))
        header->type = ENTRY_FOLDER;
    return add_entry(l, header);
}

static Status list_entries(Lister *l, Arena *scratch)
{
    enum { MAX_REFUSALS = 100 };
    Source *source = l->source;
    size_t errors = l->diags->errors;
    TRY(source->format == FORMAT_ZIP ? zip_directory_open(scratch, source, &l->zip, l->diags)
                                     : tar_open(source, &l->tar, l->diags));
    while (l->diags->errors - errors < MAX_REFUSALS) {
        EntryHeader header;
        TRY(observer_notify(source->options.observer, ACTIVITY_READING, 0, 0));
        TRY(l->zip ? zip_directory_next(l->zip, &header) : tar_next(l->tar, &header));
        if (!header.name.data)
            break;
        char name[201];
        *(char *)mempcpy(name, header.name.data, SMALLER(header.name.size, sizeof name - 1)) = '\0';
        source->byte_count += header.size;
        TRY(limit_entries(&source->tree, source->options.limits, ++source->entry_count, name,
                          l->diags));
        TRY(limit_bytes(&source->tree, source->options.limits, source->byte_count, name, l->diags));
        KEEP_GOING(take_header(l, &header));
    }
    return diag_verdict(l->diags, errors);
}

Status archive_list(Source *source, Diagnostics *diags)
{
    Lister lister = {.source = source, .diags = diags};
    SCOPED(Arena) scratch = {0};
    Status status = list_entries(&lister, &scratch);
    tar_close(lister.tar);
    zip_reader_release(&lister.zip_reader);
    buf_release(&lister.name);
    buf_release(&lister.target);
    return status;
}
