/* Loads a build: checks the target, lets the package's layout add the parts, and checks the
 * result. */
#include "installer/package/layout/layout.h"

#include "installer/package/signature/signature.h"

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
                "build it for this machine, or choose one of those" FOR_CLI " with --target",
                l->target, buf_str(&list).data);
}

static Status set_run_bits(const Loader *l)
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
             "the package has neither a service nor a web part, so it installs only its rules" HELP
             "if it should have one, build the app and pack it again");
    return set_run_bits(l);
}

static Status load_layout(const Loader *l)
{
    switch (l->package->layout) {
    case LAYOUT_BUILT:
        return load_built(l);
    case LAYOUT_PROJECT:
    case LAYOUT_LONE_MANIFEST:
        return load_project(l);
    default:
        return load_lone_file(l);
    }
}

Status build_load(Build *build, Package *package, const char *target, const Id *id, LoadDepth depth,
                  Diagnostics *diags)
{
    size_t errors = diags->errors;
    *build = (Build){.package = package, .target = target};
    TRY(tree_init(&build->files, &build->arena,
                  package->source ? package->source->tree.label.file : package->lone.file));
    Loader loader = {
        build, package, target, *id, package_is_lone_file(package) ? LOAD_CONFIG : depth, diags};
    if (loader.depth == LOAD_ALL)
        KEEP_GOING(check_target(&loader));
    KEEP_GOING(load_layout(&loader));
    KEEP_GOING(signature_check_coverage(&package->signature, diags));
    TRY(diag_verdict(diags, errors));
    bool described = package->layout == LAYOUT_BUILT || package->manifest.name;
    return loader.depth == LOAD_ALL && described ? finish_files(&loader) : STATUS_OK;
}
