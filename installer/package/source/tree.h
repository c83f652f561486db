/* A tree of files in memory: what a package holds, or what a generation is to hold. */
#pragma once

#include <time.h>

#include "acl/support/map.h"
#include "installer/host/paths.h"
#include "installer/package/source/entry_name.h"

typedef struct Source Source;
typedef struct Entry Entry;

typedef enum { ENTRY_FOLDER, ENTRY_FILE, ENTRY_LINK, ENTRY_SPECIAL } EntryType;

/* Where a zip has an entry's data, and how. */
typedef struct {
    uint64_t offset, size;
    uint32_t crc;
    uint16_t method, flags;
} ZipData;

/* A file's bytes, and where to find them. Several entries, in several trees, may share one. */
typedef struct {
    Source *source;     /* NULL if they were made here */
    const Entry *entry; /* in the source */
    size_t ordinal;     /* the order in which the source gives its files */
    uint64_t size;
    ZipData zip_data;
    struct timespec modified; /* tv_nsec is UTIME_OMIT if they were made here */
    const char *bytes;        /* all of them, if they are in memory */
    bool hashed;
    Digest sha256;
    Digest compressed;       /* zip_entry_digest, if unpacking has learnt it; otherwise zero */
    const Digest *signed_as; /* the digest that the signature lists; or NULL */
} Content;

struct Entry {
    Str name; /* one segment; ends in a NUL */
    Entry *parent, *first, *next;
    Content *content;      /* of a file */
    const char *link;      /* a link's target */
    const char *disk_name; /* where it differs from `name` */
    uint16_t mode, depth;
    uint8_t type;  /* an EntryType */
    bool unlisted; /* a folder whose children are still to be read */
    bool is_used;  /* it was looked up or mapped, so a signature must list it */
    bool is_signed;
    bool is_installed_whole; /* a folder, so that a new file in it would be installed too */
    bool may_lead_outside;   /* a link that is not followed here, and not refused */
};

typedef struct Tree Tree;
struct Tree {
    Arena *arena;
    Entry *root;
    Map names;
    Text label; /* what diagnostics about it point to */
    Status (*list)(Tree *tree, Entry *folder, Diagnostics *diags); /* for unlisted folders */
};

static inline Place tree_place(Tree *tree)
{
    return place_at(&tree->label, 0, 0);
}

/* Makes a tree with only its root. Entries live in `arena`. */
Status tree_init(Tree *tree, Arena *arena, FileName label);

/* Adds a child whose name is new in `folder`. */
Status tree_add(Tree *tree, Entry *folder, Str name, EntryType type, Entry **added);

/* The child of a listed folder with just this name, or NULL. */
Entry *tree_child(const Tree *tree, const Entry *folder, Str name);

/* Makes sure that the folder's children are in the tree. */
Status tree_list(Tree *tree, Entry *folder, Diagnostics *diags);

/* The entry after this one in a walk of all below `top`, parents first; NULL at the end. */
Entry *tree_next(const Entry *entry, const Entry *top);

/* Whether the entry is `top` or lies below it. `top` may be NULL. */
static inline bool entry_is_within(const Entry *entry, const Entry *top)
{
    while (entry && entry != top)
        entry = entry->parent;
    return entry != NULL;
}

/* Whether the entry is a `node_modules` folder, or lies below one. It may be NULL. */
static inline bool entry_is_dependency(const Entry *entry)
{
    while (entry && !str_is(entry->name, "node_modules"))
        entry = entry->parent;
    return entry != NULL;
}

/* The entry's path from the tree's root. */
FilePath tree_path(const Tree *tree, const Entry *entry);

/* Reports errno for an entry that is on disk. */
Status tree_io_failed(const Tree *tree, const Entry *entry, const char *verb, Diagnostics *diags);

/* The type that the S_IFMT bits of a mode stand for. */
EntryType entry_type(mode_t mode);

/* The permissions that an entry is installed with, given those that it came with. */
uint16_t entry_mode(EntryType type, unsigned mode);

/* Reports what is wrong with a name, if anything is. */
Status tree_check_name(Tree *tree, NameCheck check, Str raw, Diagnostics *diags);

/* Finds `path` below `top`, through links, or gives NULL. A name that differs only in case is
 * taken, with a warning at `place`. A link that leaves `top` is `unsafe-entry`. */
Status tree_find(Tree *tree, Entry *top, const char *path, Place place, Entry **found,
                 Diagnostics *diags);

/* Fails with `unsafe-entry` for each link below `top` that leads outside it, and warns of those
 * that lead nowhere. */
Status tree_check_links(Tree *tree, Entry *top, Diagnostics *diags);
