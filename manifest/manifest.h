/* cyfs.config.json: who an app is, and which of a project's files make it up. */
#pragma once

#include "acl/model/id.h"

/* A path inside the package, with `/` between its segments and none of them `.` or `..`. */
typedef struct {
    const char *path; /* NULL for none; "" for the package's own folder */
    Place place;
} FileRef;

/* Whether a segment of its path starts with a dot. */
static inline bool file_ref_has_dot_name(FileRef ref)
{
    return ref.path[0] == '.' || strstr(ref.path, "/.");
}

enum { MAX_TARGETS = 64 };

#define DEFAULT_TARGET "default"

typedef struct {
    const char *target; /* or DEFAULT_TARGET */
    FileRef file;
} TargetFile;

typedef VEC(TargetFile) TargetFiles;

typedef enum { SERVICE_NODE, SERVICE_RUST } ServiceType;

typedef struct {
    const char *name, *version;
    const char *exact_name; /* with any spaces around it, as CYFS derives the id from it */
    Id id;                  /* may be unset */
    Place id_place;

    ServiceType type;
    VEC(FileRef) pack;
    Strings targets;
    Place targets_place;
    TargetFiles service_config, acl, dependent;

    FileRef web_folder, web_entry;

    const Node *json; /* the whole file; or NULL */
} Manifest;

/* Fills `manifest` from `arena`. After STATUS_NO it holds the fields that were sound. */
Status manifest_read(Arena *arena, RawText raw, Manifest *manifest, Diagnostics *diags);

/* The target's own file, else the default one. */
FileRef manifest_file_for(const TargetFiles *files, const char *target);

/* Reads a path that may use `\`. One that leaves the package is `bad-path`. */
Status file_ref_read(Arena *arena, const Node *node, FileRef *ref, Diagnostics *diags);

/* Each checks the word, and copies it into `arena`. */
Status app_name_read(Arena *arena, Word word, const char **name, Diagnostics *diags);
Status app_version_read(Arena *arena, Word word, const char **version, Diagnostics *diags);
