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
                    "only an archive has a SHA-256 to check, and %s is not one" HELP
                    "give the archive itself" FOR_CLI ", or leave out --sha256",
                    package->path);
    if (digest_equal(found, &pinned))
        return STATUS_OK;
    return FAIL(diags, CODE_CHECKSUM_MISMATCH, NOWHERE,
                "the SHA-256 of %s is %s, not %s" HELP
                "download it again, and check where the expected value came from",
                package->path, digest_text(found).text, given);
}

/* `whence` and `option` say where `id` comes from. */
static Status merge_id(Package *package, const Id *id, const char *whence, const char *option,
                       Diagnostics *diags)
{
    if (id_is_set(&package->id) && !id_equal(&package->id, id))
        return FAIL(diags, CODE_ID_MISMATCH, package->manifest.id_place,
                    "the app id %s is %s, but the one %s is %s" HELP
                    "check that this is the package that you meant" FOR_CLI ", and check %s",
                    id_is_set(&package->manifest.id) ? "in the manifest" : "that was given",
                    id_text(&package->id).text, whence, id_text(id).text, option);
    package->id = *id;
    return STATUS_OK;
}

typedef Status ReadWord(Arena *, Word, const char **, Diagnostics *);

static Status merge_text(Package *package, const char *what, const char *given, ReadWord *read,
                         const char **value, Diagnostics *diags)
{
    if (!given)
        return STATUS_OK;
    if (*value && !str_is(word_of(given).text, *value))
        return FAIL(diags, CODE_BAD_VALUE, package_place(package),
                    "the %s that was given is `%s`, but the manifest says `%s`" HELP
                    "give a %s only for a package with no manifest" FOR_CLI "; leave out --app-%s",
                    what, given, *value, what, what);
    return read(&package->arena, word_of(given), value, diags);
}

/* `option` is the one that gave the value, or NULL if the manifest did. */
static void check_same_text(Package *package, const char *what, const char *signed_as,
                            const char *option, const char *given, Diagnostics *diags)
{
    if (given && strcmp(given, signed_as) != 0)
        FAIL(diags, CODE_BAD_SIGNATURE, package_place(package),
             "the package is signed with the %s `%s`, but %s `%s`" HELP
             "check that this is the package that you meant" FOR_CLI "%s%s",
             what, signed_as, option ? "the one that was given is" : "the manifest gives", given,
             option ? ", and check " : "", str_of(option).data);
}

static void check_same_id(Package *package, const char *what, const Id *signed_as,
                          const char *option, const Id *given, Diagnostics *diags)
{
    check_same_text(package, what, id_text(signed_as).text, option,
                    id_is_set(given) ? id_text(given).text : NULL, diags);
}

/* A signed package takes its id, name and version from the signature. */
static Status identify_by_signature(Package *package, Diagnostics *diags)
{
    const Statement *statement = package->signature.statement;
    const PackageOptions *options = &package->options;
    Manifest *manifest = &package->manifest;
    size_t errors = diags->errors;
    check_same_id(package, "id", &statement->app, NULL, &manifest->id, diags);
    check_same_id(package, "id", &statement->app, "--app-id", &options->app_id, diags);
    check_same_id(package, "owner", &statement->owner.id, "--owner", &options->owner, diags);
    check_same_text(package, "name", statement->name, NULL, manifest->exact_name, diags);
    check_same_text(package, "name", statement->name, "--app-name", options->name, diags);
    check_same_text(package, "version", statement->version, NULL, manifest->version, diags);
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
    TRY(merge_text(package, "name", options->name, app_name_read, &manifest->name, diags));
    TRY(merge_text(package, "version", options->version, app_version_read, &manifest->version,
                   diags));

    if (!manifest->exact_name)
        manifest->exact_name = options->name;
    package->id = manifest->id;
    if (id_is_set(&options->app_id))
        TRY(merge_id(package, &options->app_id, "that was given", "--app-id", diags));
    if (id_is_set(&options->owner) && manifest->name) {
        Id derived;
        TRY(app_id_derive(&options->owner, manifest->exact_name, &derived));
        TRY(merge_id(package, &derived, "that follows from the given owner and the app's name",
                     "--owner", diags));
    } else if (id_is_set(&options->owner) && package->layout == LAYOUT_BUILT) {
        return FAIL(diags, CODE_MISSING_ID, package_place(package),
                    "an owner gives an id only together with the app's name" HELP
                    "give the name too" FOR_CLI ": add --app-name NAME to --owner");
    }
    if (id_equal(&package->id, &ID_SYSTEM) || id_equal(&package->id, &ID_ANONYMOUS))
        return FAIL(diags, CODE_RESERVED_ID, manifest->id_place,
                    "no package may have the id of `%s`" HELP "use the app's own id",
                    id_equal(&package->id, &ID_SYSTEM) ? "system" : "anonymous");
    return STATUS_OK;
}
