/* Reads an app's configuration files into a build. Both layouts use it. */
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

/* Each parses one file, unless `file` is NULL, and adds it to the build. The build keeps the bytes
 * that were parsed, so the installed file cannot differ from the one that was checked. */
Status load_acl(const Loader *loader, const Entry *file);
Status load_dependent(const Loader *loader, const Entry *file);
Status load_service_config(const Loader *loader, const Entry *file);

/* Parses such a file that was named by itself, outside any package. */
Status load_lone_file(const Loader *loader);
