#include "installer/package/build.h"

#include "acl/file/acl_file.h"
#include "installer/package/layouts.h"
#include "manifest/dependent.h"
#include "manifest/json.h"

const char *const PART_NAMES[PART_COUNT] = {"service", "web", "acl", "dependent"};

void build_release(Build *build)
{
    for (Part part = 0; part < PART_COUNT; part++)
        source_close(build->inner[part]);
    arena_release(&build->arena);
    *build = (Build){0};
}

static Status parse_acl(const Loader *l, RawText raw)
{
    const PackageOptions *options = &l->package->options;
    return acl_file_read(&l->build->arena, raw,
                         (AclOptions){l->id, &options->aliases, options->compat}, &l->build->rules,
                         l->diags);
}

static Status parse_dependent(const Loader *l, RawText raw)
{
    return dependent_check(raw, l->package->options.stack_version, l->diags);
}

static Status parse_service_config(const Loader *l, RawText raw)
{
    return service_config_read(&l->build->arena, raw, &l->build->service, l->diags);
}

static Status load_file(const Loader *l, const Entry *file, size_t most, Part part,
                        const char *name, Status (*parse)(const Loader *, RawText))
{
    if (!file)
        return STATUS_OK;
    if (file->type != ENTRY_FILE)
        return FAIL(l->diags, file->type == ENTRY_FOLDER ? CODE_BAD_VALUE : CODE_UNSAFE_ENTRY,
                    package_place(l->package), "`%s` is %s, so it cannot be the app's %s",
                    file->name.data,
                    file->type == ENTRY_FOLDER ? "a folder" : "a device, pipe or socket", name);
    RawText raw;
    TRY(source_read(&l->build->arena, file->content, most, &raw, l->diags));
    TRY(parse(l, raw));
    return place_bytes(l->build, part, name, raw.bytes, l->diags);
}

Status load_acl(const Loader *loader, const Entry *file)
{
    return load_file(loader, file, LARGEST_ACL_FILE, PART_ACL, "acl.cfg", parse_acl);
}

Status load_dependent(const Loader *loader, const Entry *file)
{
    return load_file(loader, file, LARGEST_CONFIG_FILE, PART_DEPENDENT, "dependent.cfg",
                     parse_dependent);
}

Status load_service_config(const Loader *loader, const Entry *file)
{
    return load_file(loader, file, LARGEST_CONFIG_FILE, PART_SERVICE, "package.cfg",
                     parse_service_config);
}

static Status check_target(Loader *l)
{
    SCOPED(Buf) list = {0};
    VEC_EACH (target, &l->package->targets) {
        if (str_is_any_case(str_of(l->target), *target))
            return STATUS_OK;
        buf_add_item(&list, str_of(*target));
    }
    TRY(buf_status(&list));
    if (!l->package->targets.count)
        return STATUS_OK;
    Place place = l->package->manifest.targets_place;
    l->depth = LOAD_CONFIG;
    return FAIL(l->diags, CODE_WRONG_TARGET, place.text ? place : package_place(l->package),
                "the package is not built for %s, only for %s" HELP
                "build it for this machine, or choose one of those with --target",
                l->target, buf_str(&list).data);
}

static Status give_run_bits(const Loader *l)
{
    Build *build = l->build;
    VEC_EACH (ref, &build->service.executables) {
        Entry *file;
        TRY(tree_find(&build->files, build->parts[PART_SERVICE], ref->path, ref->place, &file,
                      l->diags));
        if (file && file->type == ENTRY_FILE)
            file->mode = (uint16_t)(file->mode | (file->mode & 0444) >> 2);
        else
            WARN(l->diags, CODE_FILE_MISSING, ref->place,
                 "the executable `%s` is not a file of the service" HELP
                 "add it to the package, or take it out of `executable`",
                 ref->path);
    }
    return STATUS_OK;
}

static Status finish_files(const Loader *l)
{
    Build *build = l->build;
    size_t errors = l->diags->errors;
    for (Part part = 0; part < PART_COUNT; part++)
        if (build->parts[part])
            KEEP_GOING(tree_check_links(&build->files, build->parts[part], l->diags));
    TRY(diag_verdict(l->diags, errors));
    if (!build->parts[PART_SERVICE] && !build->parts[PART_WEB])
        WARN(l->diags, CODE_EMPTY_PACKAGE, package_place(l->package),
             "the package has neither a service nor a web part, so it installs only its rules");
    return give_run_bits(l);
}

static Status load_layout(const Loader *l)
{
    switch (l->package->layout) {
    case LAYOUT_BUILT:
        return load_built(l);
    case LAYOUT_LONE_ACL:
        return parse_acl(l, l->package->lone);
    case LAYOUT_LONE_SERVICE_CONFIG:
        return parse_service_config(l, l->package->lone);
    case LAYOUT_LONE_DEPENDENT:
        return parse_dependent(l, l->package->lone);
    default:
        return load_project(l);
    }
}

Status build_load(Build *build, Package *package, const char *target, const Id *id, LoadDepth depth,
                  Diagnostics *diags)
{
    size_t errors = diags->errors;
    *build = (Build){.package = package};
    TRY(tree_init(&build->files, &build->arena,
                  package->source ? package->source->tree.label.file : package->lone.file));
    Loader loader = {
        build, package, target, *id, package->layout <= LAYOUT_BUILT ? depth : LOAD_CONFIG, diags};
    if (loader.depth == LOAD_ALL)
        KEEP_GOING(check_target(&loader));
    KEEP_GOING(load_layout(&loader));
    TRY(diag_verdict(diags, errors));
    bool described = package->layout == LAYOUT_BUILT || package->manifest.name;
    return loader.depth == LOAD_ALL && described ? finish_files(&loader) : STATUS_OK;
}

bool build_is_shared(const Package *package, const char *target, const char *other)
{
    const Manifest *manifest = &package->manifest;
    const TargetFiles *files[] = {&manifest->service_config, &manifest->acl, &manifest->dependent};
    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (manifest_file_for(files[i], target).path != manifest_file_for(files[i], other).path)
            return false;
    return package->layout != LAYOUT_BUILT &&
           (manifest->type == SERVICE_NODE || !manifest->pack.count);
}

Status build_version(Build *build, const char **version, Diagnostics *diags)
{
    const char *stated = build->package->manifest.version;
    *version = stated ? stated : "0";
    if (stated || !build->service.version.text.size)
        return STATUS_OK;
    return app_version_read(&build->arena, build->service.version, version, diags);
}
