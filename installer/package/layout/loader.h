/* What the layouts share while they load a build: reading its configuration files. */
#pragma once

#include "installer/package/layout/file_map.h"

typedef struct {
    Build *build;
    Package *package;
    const char *target;
    Id id;
    LoadDepth depth;
    Diagnostics *diags;
} Loader;

/* Each reads one file, if `file` is not NULL, and places just the bytes that it read. */
Status load_acl(const Loader *loader, const Entry *file);
Status load_dependent(const Loader *loader, const Entry *file);
Status load_service_config(const Loader *loader, const Entry *file);

/* Reads a package that is one such file alone. */
Status load_lone_file(const Loader *loader);
