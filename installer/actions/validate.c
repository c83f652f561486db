#include "installer/actions/validate.h"

#include "installer/package/build_load.h"
#include "installer/package/package_open.h"
#include "installer/package/unpack.h"

PackageOptions package_options_for(const Host *host)
{
    const Config *config = &host->config;
    return (PackageOptions){.source = {.limits = config->limits, .observer = &host->observer},
                            .aliases = config->aliases,
                            .compat = config->compat,
                            .stack_version = config->stack_version};
}

static Status validate_target(Package *package, const char *target, LoadDepth depth,
                              Diagnostics *diags)
{
    SCOPED(Build) build = {0};
    Id id = id_is_set(&package->id) ? package->id : id_stand_in(0);
    TRY(build_load(&build, package, target, &id, depth, diags));
    const char *version;
    if (package->layout == LAYOUT_BUILT)
        TRY(build_version(&build, &version, diags));
    FileRecords records;
    return unpack(&build, NO_DESTINATION, &build.arena, &records, diags);
}

static bool is_done(const Package *package, const Strings *done, const char *target)
{
    VEC_EACH (other, done)
        if (!strcmp(*other, target) || build_is_shared(package, target, *other))
            return true;
    return false;
}

static Status validate_once(Package *package, Strings *done, const char *target, LoadDepth depth,
                            Diagnostics *diags)
{
    if (is_done(package, done, target))
        return STATUS_OK;
    TRY(VEC_PUSH(&package->arena, done, target));
    return status_unless_no(validate_target(package, target, depth, diags));
}

Status validate(const char *path, PackageOptions options, const char *target, Diagnostics *diags)
{
    size_t errors = diags->errors;
    SCOPED(Package) package = {0};
    Strings done = {0};
    options.lone_files = true;
    TRY(package_open(&package, path, &options, diags));
    VEC_EACH (listed, &package.targets)
        TRY(validate_once(&package, &done, *listed, LOAD_ALL, diags));
    if (package.targets.count)
        return diag_verdict(diags, errors);

    /* It may be installed anywhere, so each target that has files of its own is a case. */
    TRY(validate_once(&package, &done, target, LOAD_ALL, diags));
    const TargetFiles *files[] = {&package.manifest.service_config, &package.manifest.acl,
                                  &package.manifest.dependent};
    for (size_t i = 0; i < COUNT_OF(files); i++)
        VEC_EACH (file, files[i])
            TRY(validate_once(&package, &done, file->target, LOAD_CONFIG, diags));
    return diag_verdict(diags, errors);
}

Status load_rules(Build *build, Package *package, const char *target, const Id *id,
                  Diagnostics *diags)
{
    const Strings *targets = &package->targets;
    if (targets->count && str_find_name(str_of(target), targets->items, targets->count) < 0)
        target = targets->items[0];
    return build_load(build, package, target, id, LOAD_CONFIG, diags);
}
