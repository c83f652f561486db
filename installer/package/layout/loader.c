#include "installer/package/layout/loader.h"

#include "acl/file/acl_file.h"
#include "installer/package/source/reader.h"
#include "manifest/json.h"

static Status parse_acl(const Loader *l, RawText raw)
{
    const PackageOptions *options = &l->package->options;
    AclOptions reading = {l->id, &options->aliases, options->compat,
                          .keeps_own_dec_id = options->adopted,
                          .named_apps = &l->build->named_apps};
    return acl_file_read(&l->build->arena, raw, reading, &l->build->rules, l->diags);
}

static Status parse_dependent(const Loader *l, RawText raw)
{
    StackRange *range = &l->build->stack_range;
    Status status = dependent_read(&l->build->arena, raw, range, l->diags);
    return status_worse(
        status, stack_range_check(range, str_of(l->package->options.stack_version), l->diags));
}

static Status parse_service_config(const Loader *l, RawText raw)
{
    return service_config_read(&l->build->arena, raw, &l->build->service, l->diags);
}

static Status load_file(const Loader *l, const Entry *file, size_t max, Part part, const char *name,
                        Status (*parse)(const Loader *, RawText))
{
    if (!file)
        return STATUS_OK;
    if (file->type != ENTRY_FILE)
        return FAIL(l->diags, file->type == ENTRY_FOLDER ? CODE_BAD_VALUE : CODE_UNSAFE_ENTRY,
                    package_place(l->package),
                    "`%s` is %s, so it cannot be the app's %s" HELP
                    "replace it with a regular file",
                    file->name.data,
                    file->type == ENTRY_FOLDER ? "a folder" : "a device, pipe or socket", name);
    RawText raw;
    TRY(source_read(&l->build->arena, file->content, max, &raw, l->diags));
    TRY(parse(l, raw));
    return file_map_add_bytes(l->build, part, name, raw.bytes, file->content, l->diags);
}

Status load_acl(const Loader *loader, const Entry *file)
{
    return load_file(loader, file, MAX_ACL_FILE_SIZE, PART_ACL, "acl.cfg", parse_acl);
}

Status load_dependent(const Loader *loader, const Entry *file)
{
    return load_file(loader, file, MAX_CONFIG_FILE_SIZE, PART_DEPENDENT, "dependent.cfg",
                     parse_dependent);
}

Status load_service_config(const Loader *loader, const Entry *file)
{
    return load_file(loader, file, MAX_CONFIG_FILE_SIZE, PART_SERVICE, "package.cfg",
                     parse_service_config);
}

Status load_lone_file(const Loader *loader)
{
    const Package *package = loader->package;
    if (package->layout == LAYOUT_LONE_ACL)
        return parse_acl(loader, package->lone);
    return (package->layout == LAYOUT_LONE_DEPENDENT ? parse_dependent
                                                     : parse_service_config)(loader, package->lone);
}
