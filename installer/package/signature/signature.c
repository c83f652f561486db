#include "installer/package/signature/signature.h"

#include "installer/package/source/reader.h"
#include "installer/system/digest.h"

enum { MAX_REPORTED = 10 };

#define GET_IT_AGAIN "get the package again from its owner; if you are that, sign it again"

/* By its exact name, and through no link. */
static Status find_listed(Tree *tree, Str path, Entry **found, Diagnostics *diags)
{
    *found = tree->root;
    for (Str segment; *found && str_next(&path, "/", &segment);) {
        TRY(tree_list(tree, *found, diags));
        *found = tree_child(tree, *found, segment);
    }
    return STATUS_OK;
}

static bool is_as_signed(const Entry *entry, const Subject *subject)
{
    if (subject->is_link) {
        Digest target = digest_of(str_of(entry->link));
        return entry->type == ENTRY_LINK && digest_equal(&target, &subject->sha256);
    }
    /* A tar's hard links share one content. */
    return entry->content && (!entry->content->signed_as ||
                              digest_equal(entry->content->signed_as, &subject->sha256));
}

static Status attach(Package *package, const Subject *subject, Diagnostics *diags)
{
    Entry *entry;
    TRY(find_listed(&package->source->tree, subject->name, &entry, diags));
    if (!entry || !is_as_signed(entry, subject))
        return FAIL(diags, CODE_BAD_SIGNATURE, package_place(package),
                    "the signed %s `%.*s` %s" HELP GET_IT_AGAIN, subject->is_link ? "link" : "file",
                    STR_BRIEF(subject->name), entry ? "has changed" : "is missing");
    entry->is_signed = true;
    if (entry->content)
        entry->content->signed_as = &subject->sha256;
    return STATUS_OK;
}

static Status read_statement(Package *package, const Entry *file, Statement *statement,
                             Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    RawText raw;
    if (!file->content)
        return FAIL(diags, CODE_BAD_SIGNATURE, package_place(package),
                    SIGNATURE_NAME " is not a plain file");
    TRY(source_read(&scratch, file->content, MAX_SIGNATURE_SIZE, &raw, diags));
    return envelope_read(&package->arena, raw, package_place(package), statement, diags);
}

Status signature_open(Package *package, Diagnostics *diags)
{
    Tree *tree = &package->source->tree;
    package->signature_file = tree_child(tree, tree->root, str_of(SIGNATURE_NAME));
    if (!package->signature_file || package->options.ignores_signature)
        return STATUS_OK;
    size_t errors = diags->errors;
    Statement *statement = NEW(&package->arena, Statement);
    NEED(statement);
    TRY(read_statement(package, package->signature_file, statement, diags));
    package->statement = statement;
    owner_warn_if_weak(&statement->owner, package_place(package), diags);
    VEC_EACH (subject, &statement->subjects)
        if (diags->errors - errors < MAX_REPORTED)
            KEEP_GOING(attach(package, subject, diags));
    return diag_verdict(diags, errors);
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

Status signature_identify(Package *package, Diagnostics *diags)
{
    const Statement *statement = package->statement;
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

bool signature_needs(const Package *package, const Entry *entry)
{
    return entry->is_used && (entry->type == ENTRY_FILE || entry->type == ENTRY_LINK) &&
           entry != package->signature_file;
}

Status signature_check_coverage(Package *package, Diagnostics *diags)
{
    if (!package->statement)
        return STATUS_OK;
    const Tree *tree = &package->source->tree;
    size_t errors = diags->errors;
    for (const Entry *entry = tree->root; entry && diags->errors - errors < MAX_REPORTED;
         entry = tree_next(entry, tree->root))
        if (signature_needs(package, entry) && !entry->is_signed)
            FAIL(diags, CODE_BAD_SIGNATURE, package_place(package),
                 "`%s` would be read, but is not listed in the signature" HELP GET_IT_AGAIN,
                 tree_path(tree, entry).text);
    return diag_verdict(diags, errors);
}

Status signature_check_contents(Package *package, Diagnostics *diags)
{
    if (!package->statement)
        return STATUS_OK;
    const Tree *tree = &package->source->tree;
    size_t errors = diags->errors;
    for (const Entry *entry = tree->root; entry && diags->errors - errors < MAX_REPORTED;
         entry = tree_next(entry, tree->root))
        if (entry->content)
            content_check(entry->content, &entry->content->sha256, diags);
    return diag_verdict(diags, errors);
}
