/* Works out a package's id, name and version, and checks its SHA-256 if one was given. */
#include "installer/package/layout/layout.h"

#include "installer/system/cyfs_object.h"
#include "installer/system/digest.h"

Status package_check_pin(Package *package, const Digest *found, Diagnostics *diags)
{
    const char *given = package->options.sha256;
    Digest pinned;
    if (!given)
        return STATUS_OK;
    if (!digest_parse(str_trim(str_of(given)), &pinned))
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "`%s` is not a SHA-256" HELP
                    "give the 64 hexadecimal digits that `sha256sum` prints",
                    given);
    if (!found)
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "--sha256 checks an archive, but %s is not one" HELP
                    "give the archive itself, or leave the option out",
                    package->path);
    if (digest_equal(found, &pinned))
        return STATUS_OK;
    return FAIL(diags, CODE_CHECKSUM_MISMATCH, NOWHERE,
                "the SHA-256 of %s is %s, not %s" HELP
                "download it again, and check where the expected value came from",
                package->path, digest_text(found).text, given);
}

static Status merge_id(Package *package, const Id *id, const char *source, Diagnostics *diags)
{
    if (id_is_set(&package->id) && !id_equal(&package->id, id))
        return FAIL(diags, CODE_ID_MISMATCH, package->manifest.id_place,
                    "%s gives the app id %s, but %s gives %s" HELP
                    "check that this is the package that you meant",
                    id_is_set(&package->manifest.id) ? "the manifest" : "--app-id",
                    id_text(&package->id).text, source, id_text(id).text);
    package->id = *id;
    return STATUS_OK;
}

typedef Status ReadWord(Arena *, Word, const char **, Diagnostics *);

static Status merge_text(Package *package, const char *option, const char *given, ReadWord *read,
                         const char **value, Diagnostics *diags)
{
    if (!given)
        return STATUS_OK;
    if (*value && !str_is(word_of(given).text, *value))
        return FAIL(diags, CODE_BAD_VALUE, package_place(package),
                    "%s is `%s`, but the manifest says `%s`" HELP
                    "leave the option out; it is for packages with no manifest",
                    option, given, *value);
    return read(&package->arena, word_of(given), value, diags);
}

static void check_same_text(Package *package, const char *what, const char *signed_as,
                            const char *source, const char *given, Diagnostics *diags)
{
    if (given && strcmp(given, signed_as) != 0)
        FAIL(diags, CODE_BAD_SIGNATURE, package_place(package),
             "the package is signed with the %s `%s`, but %s gives `%s`" HELP
             "check that this is the package that you meant",
             what, signed_as, source, given);
}

static void check_same_id(Package *package, const char *what, const Id *signed_as,
                          const char *source, const Id *given, Diagnostics *diags)
{
    check_same_text(package, what, id_text(signed_as).text, source,
                    id_is_set(given) ? id_text(given).text : NULL, diags);
}

/* A signed package takes its id, name and version from the signature. */
static Status identify_by_signature(Package *package, Diagnostics *diags)
{
    const Statement *statement = package->signature.statement;
    const PackageOptions *options = &package->options;
    Manifest *manifest = &package->manifest;
    size_t errors = diags->errors;
    check_same_id(package, "id", &statement->app, "the manifest", &manifest->id, diags);
    check_same_id(package, "id", &statement->app, "--app-id", &options->app_id, diags);
    check_same_id(package, "owner", &statement->owner.id, "--owner", &options->owner, diags);
    check_same_text(package, "name", statement->name, "the manifest", manifest->exact_name, diags);
    check_same_text(package, "name", statement->name, "--app-name", options->name, diags);
    check_same_text(package, "version", statement->version, "the manifest", manifest->version,
                    diags);
    check_same_text(package, "version", statement->version, "--app-version", options->version,
                    diags);
    package->id = statement->app;
    TRY(diag_verdict(diags, errors));
    TRY(app_name_read(&package->arena, word_of(statement->name), &manifest->name, diags));
    return app_version_read(&package->arena, word_of(statement->version), &manifest->version,
                            diags);
}

Status package_identify(Package *package, Diagnostics *diags)
{
    const PackageOptions *options = &package->options;
    Manifest *manifest = &package->manifest;
    if (package->signature.statement)
        return identify_by_signature(package, diags);
    TRY(merge_text(package, "--app-name", options->name, app_name_read, &manifest->name, diags));
    TRY(merge_text(package, "--app-version", options->version, app_version_read, &manifest->version,
                   diags));

    if (!manifest->exact_name)
        manifest->exact_name = options->name;
    package->id = manifest->id;
    if (id_is_set(&options->app_id))
        TRY(merge_id(package, &options->app_id, "--app-id", diags));
    if (id_is_set(&options->owner) && manifest->name) {
        Id derived;
        TRY(app_id_derive(&options->owner, manifest->exact_name, &derived));
        TRY(merge_id(package, &derived, "--owner, with the app's name,", diags));
    } else if (id_is_set(&options->owner) && package->layout == LAYOUT_BUILT) {
        return FAIL(diags, CODE_MISSING_ID, package_place(package),
                    "--owner gives an id only together with the app's name" HELP
                    "add --app-name NAME");
    }
    if (id_equal(&package->id, &ID_SYSTEM) || id_equal(&package->id, &ID_ANONYMOUS))
        return FAIL(diags, CODE_RESERVED_ID, manifest->id_place,
                    "no package may have the id of `%s`" HELP "use the app's own id",
                    id_equal(&package->id, &ID_SYSTEM) ? "system" : "anonymous");
    return STATUS_OK;
}
