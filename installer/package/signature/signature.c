#include "installer/package/signature/signature.h"

#include "installer/package/source/reader.h"
#include "installer/system/digest.h"

enum { MAX_REPORTED = 10 };

/* Finds an entry by its exact path, without following links. */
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
        return digest_equal(&target, &subject->sha256);
    }
    /* A tar's hard links share one content. */
    return entry->content && (!entry->content->signed_as ||
                              digest_equal(entry->content->signed_as, &subject->sha256));
}

static Status attach(Tree *tree, const Subject *subject, Diagnostics *diags)
{
    Entry *entry;
    TRY(find_listed(tree, subject->name, &entry, diags));
    if (subject->is_link && (!entry || entry->type != ENTRY_LINK))
        return FAIL(diags, CODE_BAD_SIGNATURE, tree_place(tree),
                    "the signed link `%.*s` %s, as happens with tools that follow links" HELP
                    "its author should make the zip with `decapp pack`, or with `zip -ry`; plain "
                    "`zip -r` does not keep links",
                    STR_BRIEF(subject->name), entry ? "is no longer a link" : "is missing");
    if (!entry || !is_as_signed(entry, subject))
        return FAIL(diags, CODE_BAD_SIGNATURE, tree_place(tree),
                    "the signed %s `%.*s` %s" HELP SIGNATURE_HELP,
                    subject->is_link ? "link" : "file", STR_BRIEF(subject->name),
                    entry ? "has changed" : "is missing");
    entry->is_signed = true;
    if (entry->content)
        entry->content->signed_as = &subject->sha256;
    return STATUS_OK;
}

static Status read_statement(Arena *arena, Tree *tree, const Entry *file, Statement *statement,
                             Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    RawText raw;
    if (!file->content)
        return FAIL(diags, CODE_BAD_SIGNATURE, tree_place(tree),
                    SIGNATURE_NAME " is not a plain file" HELP SIGNATURE_HELP);
    TRY(source_read(&scratch, file->content, MAX_SIGNATURE_SIZE, &raw, diags));
    return envelope_read(arena, raw, tree_place(tree), statement, diags);
}

Status signature_open(Signature *signature, Arena *arena, Tree *tree, bool verifies,
                      Diagnostics *diags)
{
    *signature = (Signature){tree, tree_child(tree, tree->root, str_of(SIGNATURE_NAME)), NULL};
    if (!signature->file || !verifies)
        return STATUS_OK;
    size_t errors = diags->errors;
    Statement *statement = NEW(arena, Statement);
    NEED(statement);
    TRY(read_statement(arena, tree, signature->file, statement, diags));
    signature->statement = statement;
    owner_warn_if_weak(&statement->owner, tree_place(tree), diags);
    VEC_EACH (subject, &statement->subjects)
        if (diags->errors - errors < MAX_REPORTED)
            KEEP_GOING(attach(tree, subject, diags));
    return diag_verdict(diags, errors);
}

bool signature_needs(const Signature *signature, const Entry *entry)
{
    return entry->is_used && (entry->type == ENTRY_FILE || entry->type == ENTRY_LINK) &&
           entry != signature->file;
}

Status signature_check_coverage(const Signature *signature, Diagnostics *diags)
{
    if (!signature->statement)
        return STATUS_OK;
    Tree *tree = signature->tree;
    size_t errors = diags->errors;
    for (const Entry *entry = tree->root; entry && diags->errors - errors < MAX_REPORTED;
         entry = tree_next(entry, tree->root))
        if (signature_needs(signature, entry) && !entry->is_signed)
            FAIL(diags, CODE_BAD_SIGNATURE, tree_place(tree),
                 "`%s` would be read, but is not listed in the signature" HELP SIGNATURE_HELP,
                 tree_path(tree, entry).text);
    return diag_verdict(diags, errors);
}

Status signature_check_contents(const Signature *signature, Diagnostics *diags)
{
    if (!signature->statement)
        return STATUS_OK;
    Tree *tree = signature->tree;
    size_t errors = diags->errors;
    for (const Entry *entry = tree->root; entry && diags->errors - errors < MAX_REPORTED;
         entry = tree_next(entry, tree->root))
        if (entry->content)
            content_check(entry->content, &entry->content->sha256, diags);
    return diag_verdict(diags, errors);
}
