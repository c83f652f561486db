#include "installer/actions/author/validate.h"

#include "installer/actions/author/code_rules.h"
#include "installer/actions/author/portability.h"
#include "installer/actions/author/start_check.h"
#include "installer/package/layout/layout.h"
#include "installer/package/unpack/unpack.h"

/* What `validate` says of a sound build, and `pack` and `diff` do not need. */
static Status advise(const Build *build, Diagnostics *diags)
{
    TRY(portability_check(build, diags));
    return diags->takes_notes ? code_rules_find(build, &(bool){false}, diags) : STATUS_OK;
}

static Status validate_target(Package *package, Target target, bool advises, Diagnostics *diags)
{
    SCOPED(Build) build = {0};
    Id id = id_is_set(&package->id) ? package->id : id_stand_in(0);
    TRY(build_load(&build, package, target.name, &id, target.is_built ? LOAD_ALL : LOAD_CONFIG,
                   diags));
    const char *version;
    if (package->layout == LAYOUT_BUILT)
        TRY(build_version(&build, &version, diags));
    Inventory inventory;
    TRY(unpack(&build, NO_DESTINATION, &build.arena, &inventory, diags));
    if (diags->takes_notes && target.is_built && !package_is_lone_file(package))
        TRY(start_check(&build, diags));
    return advises ? advise(&build, diags) : STATUS_OK;
}

static Status validate_targets(Package *package, const char *own, bool advises, Diagnostics *diags)
{
    size_t errors = diags->errors;
    Targets targets = {0};
    TRY(package_targets(package, own, &targets));
    VEC_EACH (each, &targets)
        KEEP_GOING(validate_target(package, *each, advises, diags));
    return diag_verdict(diags, errors);
}

Status validate_package(Package *package, const char *target, Diagnostics *diags)
{
    return validate_targets(package, target, false, diags);
}

Status validate(const char *path, PackageOptions options, const char *target, Id *signer,
                Diagnostics *diags)
{
    size_t errors = diags->errors;
    SCOPED(Package) package = {0};
    options.lone_files = true;
    TRY(package_open(&package, path, &options, diags));
    if (options.needs_signature && !package_is_lone_file(&package) && !package.signature.statement)
        KEEP_GOING(package_refuse_unsigned(&package, NULL, diags));
    TRY(validate_targets(&package, target, diags->errors == errors, diags));
    TRY(diag_verdict(diags, errors));
    *signer = package_signer(&package);
    return STATUS_OK;
}

static Status open_and_verify(Package *package, const char *path, const PackageOptions *options,
                              const char *target, Diagnostics *diags)
{
    TRY(package_open(package, path, options, diags));
    return package->signature.statement ? validate_package(package, target, diags) : STATUS_OK;
}

Status open_for_review(Package *package, const char *path, PackageOptions options,
                       const char *target, Diagnostics *diags)
{
    SCOPED(Diagnostics) found = {0};
    options.lone_files = true;
    Status status = open_and_verify(package, path, &options, target, &found);
    const Diagnostic *edit = diag_find(&found, CODE_BAD_SIGNATURE);
    if (!edit || !status_is_verdict(status) || package->source->tree.label.file.in_archive) {
        diag_merge(diags, &found);
        return status;
    }
    WARN(diags, CODE_BAD_SIGNATURE, package_place(package),
         "%s" HELP "the folder is read as an unsigned one; sign it again before you release it",
         edit->message);

    /* Other apps' rules may name the app by an id that only its signature gives. */
    Id signed_as = package->signature.statement ? package->signature.statement->app : (Id){{0}};
    package_release(package);
    options.ignores_signature = true;
    TRY(package_open(package, path, &options, diags));
    package->id = id_is_set(&package->id) ? package->id : signed_as;
    return STATUS_OK;
}

Status load_for_review(Build *build, Package *package, const char *target, const Id *id,
                       LoadDepth depth, Diagnostics *diags)
{
    return build_load(build, package, package_nearest_target(package, target), id, depth, diags);
}
