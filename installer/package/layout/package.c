#include "installer/package/layout/package.h"

#include <stdlib.h>

#include "installer/system/digest.h"

PackageOptions package_options_for(const Host *host)
{
    const Config *config = &host->config;
    return (PackageOptions){.source = {.limits = config->limits, .observer = &host->observer},
                            .aliases = config->aliases,
                            .compat = config->compat,
                            .needs_signature = config->needs_signatures,
                            .stack_version = config->stack_version};
}

void package_release(Package *package)
{
    source_close(package->source);
    if (package->archive)
        fd_close(&package->archive);
    arena_release(&package->arena);
    *package = (Package){0};
}

Place package_place(Package *package)
{
    return package->source ? tree_place(&package->source->tree) : NOWHERE;
}

Status package_find(Package *package, const char *path, Entry **found, Diagnostics *diags)
{
    Tree *tree = &package->source->tree;
    return tree_find(tree, tree->root, path, tree_place(tree), found, diags);
}

Status package_default_name(Package *package, const char **name, Diagnostics *diags)
{
    char resolved[PATH_MAX];
    if (package_came_by_pipe(package))
        return app_name_read(&package->arena, word_of(id_text(&package->id).text), name, diags);
    Str file = str_of(basename(realpath(package->path, resolved) ? resolved : package->path));
    if (package->source->format != FORMAT_FOLDER)
        file.size -= archive_suffix_size(file);
    return app_name_read(&package->arena, (Word){file, NOWHERE}, name, diags);
}

Status package_refuse_unsigned(Package *package, const Id *earlier, Diagnostics *diags)
{
    bool was_signed = earlier && id_is_set(earlier);
    return FAIL(
        diags, CODE_UNSIGNED, package_place(package),
        "the package is not signed, but %s%s" HELP
        "get a signed one; if you are sure where this one comes from, accept it unsigned" FOR_CLI
        " with --allow-unsigned",
        was_signed ? "the installed app is, by " : "this host requires signatures",
        was_signed ? id_text(earlier).text : "");
}

Status package_check_unchanged(Package *package, Diagnostics *diags)
{
    struct stat now;
    const struct stat *then = &package->opened;
    if (!package->archive)
        return STATUS_OK;
    if (fstat(package->archive, &now))
        return io_failed(diags, "look at", package->path);
    if (now.st_size == then->st_size && now.st_ctim.tv_sec == then->st_ctim.tv_sec &&
        now.st_ctim.tv_nsec == then->st_ctim.tv_nsec)
        return STATUS_OK;
    Code code = package->signature.statement ? CODE_BAD_SIGNATURE : CODE_BAD_ARCHIVE;
    code = package->options.sha256 ? CODE_CHECKSUM_MISMATCH : code;
    return FAIL(diags, code, NOWHERE,
                "%s has changed since it was opened" HELP "try again when nothing is writing to it",
                package->path);
}

Status package_digest(const Package *package, Digest *digest, Diagnostics *diags)
{
    *digest = package->copied;
    if (digest_is_set(digest))
        return STATUS_OK;
    if (package->archive)
        return digest_of_file(package->archive, package->path, package->options.source.observer,
                              digest, diags);
    *digest = digest_of(package->manifest_bytes);
    return STATUS_OK;
}
