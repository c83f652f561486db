/* Where each layout keeps its parts. Each function places them in the build, and reads its
 * configuration files with the functions at the end. */
#pragma once

#include "installer/package/place.h"

typedef struct {
    Build *build;
    Package *package;
    const char *target;
    Id id;
    LoadDepth depth;
    Diagnostics *diags;
} Loader;

Status load_project(const Loader *loader);
Status load_built(const Loader *loader);

/* Each reads one file, if `file` is not NULL, and places just the bytes that it read. */
Status load_acl(const Loader *loader, const Entry *file);
Status load_dependent(const Loader *loader, const Entry *file);
Status load_service_config(const Loader *loader, const Entry *file);
