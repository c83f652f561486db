#include "installer/package/layout/build.h"

void build_release(Build *build)
{
    for (Part part = 0; part < PART_COUNT; part++)
        source_close(build->inner[part]);
    arena_release(&build->arena);
    *build = (Build){0};
}

bool build_is_shared(const Package *package, const char *target, const char *other)
{
    const Manifest *manifest = &package->manifest;
    const TargetFiles *files[] = {&manifest->service_config, &manifest->acl, &manifest->dependent};
    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (manifest_file_for(files[i], target).path != manifest_file_for(files[i], other).path)
            return false;
    if (package->layout == LAYOUT_BUILT)
        return !package->targets.count || !strcmp(target, other);
    return manifest->type == SERVICE_NODE || !manifest->pack.count || !strcmp(target, other);
}

Status build_version(Build *build, const char **version, Diagnostics *diags)
{
    const char *stated = build->package->manifest.version;
    *version = stated ? stated : "0";
    if (stated || !build->service.version.text.size)
        return STATUS_OK;
    return app_version_read(&build->arena, build->service.version, version, diags);
}
