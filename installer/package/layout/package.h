/* An open package: its files, its layout, and the app that it is for. layout.h opens one. */
#pragma once

#include <sys/stat.h>

#include "installer/host/host.h"
#include "installer/package/signature/signature.h"
#include "installer/package/source/source.h"
#include "manifest/manifest.h"

/* Where app-manager has installed an app. This takes the place of a layout. */
typedef struct {
    const char *root;              /* absolute */
    const char *const *part_paths; /* in the order of Part, relative to ROOT/app */
} AdoptedFolders;

typedef struct {
    SourceOptions source;
    Id app_id, owner;           /* either may be unset */
    const char *name, *version; /* for a package with no manifest; or NULL */
    const char *sha256;         /* that an archive must have, in hexadecimal; or NULL */
    Aliases aliases;
    bool compat;
    bool needs_signature;          /* for validating; an install also knows of earlier signers */
    const char *stack_version;     /* or NULL */
    const AdoptedFolders *adopted; /* NULL unless the folder is app-manager's ROOT/app */
    const char *git_ref;           /* unless NULL, a folder is read as it is at this ref */
    bool ignores_signature;        /* as when it is about to be signed anew */
    bool lone_files;               /* accept a single ACL or JSON file instead of a package */
} PackageOptions;

/* The options that follow from the host's configuration, to which a caller adds its own. They
 * borrow from the host. */
PackageOptions package_options_for(const Host *host);

typedef enum {
    LAYOUT_PROJECT,
    LAYOUT_BUILT, /* no manifest; each part is a folder or a zip */
    LAYOUT_LONE_MANIFEST,
    LAYOUT_LONE_ACL,
    LAYOUT_LONE_SERVICE_CONFIG,
    LAYOUT_LONE_DEPENDENT,
} Layout;

/* Zero is a closed package. An open one must not be moved. */
typedef struct {
    Arena arena;
    const char *path;
    PackageOptions options;
    Layout layout;
    Source *source;     /* NULL for a lone file that names no others */
    RawText lone;       /* such a file */
    Manifest manifest;  /* with no manifest, it holds the name and version from the options */
    Str manifest_bytes; /* empty if there is none */
    Id id;              /* unset if nothing gives it */
    Signature signature;
    Fd archive;         /* the archive that was named; or 0 */
    Digest copied;      /* of the bytes, if it is read through a private copy; else unset */
    struct stat opened; /* its state when it was opened */
    Strings targets;    /* that it has a service for; none means any */
} Package;

/* Whether it is one configuration file that was named alone, and not a folder or an archive. */
static inline bool package_is_lone_file(const Package *package)
{
    return package->layout != LAYOUT_PROJECT && package->layout != LAYOUT_BUILT;
}

/* Whether it is an archive from a pipe or from standard input, which has no name and is read once.
 */
static inline bool package_came_by_pipe(const Package *package)
{
    return package->source && package->source->format != FORMAT_FOLDER && !package->archive;
}

void package_release(Package *package);
DEFINE_SCOPED(Package, package_release)

/* The position for a diagnostic about the whole package. */
Place package_place(Package *package);

/* Finds a path in the package, or gives NULL. */
Status package_find(Package *package, const char *path, Entry **found, Diagnostics *diags);

/* The package's file name without an archive's suffix, or else its id, as a name for its app. */
Status package_default_name(Package *package, const char **name, Diagnostics *diags);

/* The owner who signed it; unset if nobody did. */
static inline Id package_signer(const Package *package)
{
    return package->signature.statement ? package->signature.statement->owner.id : (Id){{0}};
}

/* Fails with `unsigned`. `earlier` is the signer of the installed app; if it is NULL or unset, the
 * reason is the host's configuration. */
Status package_refuse_unsigned(Package *package, const Id *earlier, Diagnostics *diags);

/* Fails if the package is an archive that has changed since it was opened. */
Status package_check_unchanged(Package *package, Diagnostics *diags);

/* The SHA-256 of an archive, or else of a folder's manifest. */
Status package_digest(const Package *package, Digest *digest, Diagnostics *diags);
