#include "installer/package/layout/build.h"

#include "installer/package/layout/package.h"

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

static Status add_target(Package *package, Target target, Targets *targets)
{
    VEC_EACH (other, targets)
        if (!strcmp(other->name, target.name) || build_is_shared(package, target.name, other->name))
            return STATUS_OK;
    return VEC_PUSH(&package->arena, targets, target);
}

Status package_targets(Package *package, const char *own, Targets *targets)
{
    VEC_EACH (listed, &package->targets)
        TRY(add_target(package, (Target){*listed, true}, targets));
    if (package->targets.count)
        return STATUS_OK;

    /* A package that lists no targets can be installed on any. So add each target that has its own
     * configuration files. */
    TRY(add_target(package, (Target){own, true}, targets));
    const TargetFiles *files[] = {&package->manifest.service_config, &package->manifest.acl,
                                  &package->manifest.dependent};
    for (size_t i = 0; i < COUNT_OF(files); i++)
        VEC_EACH (file, files[i])
            TRY(add_target(package, (Target){file->target, false}, targets));
    return STATUS_OK;
}

const char *package_nearest_target(const Package *package, const char *wanted)
{
    const Strings *targets = &package->targets;
    return targets->count && str_find_name(str_of(wanted), targets->items, targets->count) < 0
               ? targets->items[0]
               : wanted;
}
