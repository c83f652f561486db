#include "installer/actions/author/sign.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "installer/actions/author/validate.h"
#include "installer/package/layout/layout.h"
#include "installer/package/signature/signature.h"
#include "installer/package/source/reader.h"
#include "installer/system/cyfs_object.h"
#include "installer/system/digest.h"

/* The bytes of a key file. They are wiped, and never copied to the heap. */
typedef struct {
    char bytes[16 * 1024];
    size_t size;
    FilePath path;
} KeyFile;

static void key_file_wipe(KeyFile *file)
{
    explicit_bzero(file->bytes, sizeof file->bytes);
}
DEFINE_SCOPED(KeyFile, key_file_wipe)

static FilePath key_stem(const char *key)
{
    if (!key)
        return file_path("%s/.cyfs_profile/people", str_of(secure_getenv("HOME")).data);
    if (file_exists(file_path("%s/people.desc", key).text))
        return file_path("%s/people", key);
    bool has_suffix =
        str_ends_any_case(str_of(key), ".desc") || str_ends_any_case(str_of(key), ".sec");
    return file_path("%.*s", (int)(has_suffix ? (size_t)(strrchr(key, '.') - key) : strlen(key)),
                     key);
}

static Status key_file_read(KeyFile *file, const char *key, const char *suffix, Diagnostics *diags)
{
    file->path = file_path("%s.%s", key_stem(key).text, suffix);
    SCOPED(Fd) fd = open(file->path.text, O_RDONLY | O_CLOEXEC);
    if (fd < 0 && errno == ENOENT)
        return FAIL(diags, CODE_FILE_MISSING, NOWHERE,
                    "there is no key file %s" HELP
                    "give the owner's people.desc and people.sec" FOR_CLI " with --key PATH",
                    file->path.text);
    ssize_t size = fd < 0 ? -1 : 1;
    while (size > 0 &&
           (size = read(fd, file->bytes + file->size, sizeof file->bytes - file->size)) > 0)
        file->size += (size_t)size;
    return size < 0 ? io_failed(diags, "read", file->path.text) : STATUS_OK;
}

static Status check_key_file(const KeyFile *file, const char *problem, Diagnostics *diags)
{
    return problem ? FAIL(diags, CODE_BAD_KEY, NOWHERE,
                          "%s %s" HELP "use the files from the owner's ~/.cyfs_profile as they are",
                          file->path.text, problem)
                   : STATUS_OK;
}

static Status name_app(Package *package, Statement *statement, Diagnostics *diags)
{
    statement->name = package->manifest.exact_name;
    if (!statement->name)
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "the package has no manifest, and the app's id follows from its name" HELP
                    "give the name" FOR_CLI " with --app-name NAME");
    TRY(app_id_derive(&statement->owner.id, statement->name, &statement->app));
    if (id_is_set(&package->id) && !id_equal(&package->id, &statement->app))
        return FAIL(diags, CODE_WRONG_OWNER, package->manifest.id_place,
                    "the app's id is %s, but the owner %s and the name `%s` give %s" HELP
                    "sign with the key of the app's owner, or write that id as `app_id`",
                    id_text(&package->id).text, id_text(&statement->owner.id).text, statement->name,
                    id_text(&statement->app).text);
    package->id = statement->app;
    return STATUS_OK;
}

/* A Rust project that lists no targets can be installed on any target that it has a folder for, so
 * the signature must cover all those folders. Loading a build for each one marks its files as
 * used. */
static Status use_unlisted_targets(Package *package, const char **target, Diagnostics *diags)
{
    const Manifest *manifest = &package->manifest;
    Entry *folder = NULL;
    if (manifest->type == SERVICE_RUST && manifest->pack.count && !package->targets.count)
        TRY(package_find(package, manifest->pack.items[0].path, &folder, diags));
    if (!folder)
        return STATUS_OK;
    TRY(tree_list(&package->source->tree, folder, diags));
    bool has_own = tree_child(&package->source->tree, folder, str_of(*target));
    for (const Entry *child = folder->first; child; child = child->next) {
        SCOPED(Build) build = {0};
        SCOPED(Diagnostics) ignored = {0};
        Status status =
            build_load(&build, package, child->name.data, &package->id, LOAD_ALL, &ignored);
        if (status == STATUS_HOST)
            diag_merge(diags, &ignored, SEVERITY_ERROR);
        KEEP_GOING(status);
        if (status == STATUS_OK && !has_own)
            *target = child->name.data;
    }
    return STATUS_OK;
}

static Status find_version(Package *package, const char *target, Statement *statement,
                           Diagnostics *diags)
{
    SCOPED(Build) build = {0};
    const char *version = package->manifest.version;
    if (!version) {
        TRY(build_load(&build, package, package->targets.count ? package->targets.items[0] : target,
                       &package->id, LOAD_ALL, diags));
        TRY(build_version(&build, &version, diags));
    }
    NEED(statement->version = arena_copy(&package->arena, str_of(version)));
    return STATUS_OK;
}

static Status hash_block(void *hasher, Str block)
{
    hasher_add(hasher, block);
    return STATUS_OK;
}

static Status add_subject(Package *package, Reader *reader, const Entry *entry,
                          Statement *statement, Diagnostics *diags)
{
    Hasher hasher;
    hasher_begin(&hasher);
    if (entry->link)
        hasher_add(&hasher, str_of(entry->link));
    else if (!entry->content->hashed)
        TRY(reader_read(reader, entry->content, (Sink){hash_block, &hasher}, diags));
    FilePath path = tree_path(&package->source->tree, entry);
    Subject subject = {str_of(path.text),
                       entry->link || !entry->content->hashed ? hasher_finish(&hasher)
                                                              : entry->content->sha256,
                       entry->link != NULL};
    TRY(arena_keep(&package->arena, &subject.name));
    return VEC_PUSH(&package->arena, &statement->subjects, subject);
}

static Status list_subjects(Package *package, Statement *statement, Diagnostics *diags)
{
    SCOPED(Reader) reader = {0};
    const Entry *top = package->source->tree.root;
    for (const Entry *entry = top; entry; entry = tree_next(entry, top))
        if (signature_needs(&package->signature, entry))
            TRY(add_subject(package, &reader, entry, statement, diags));
    return statement->subjects.count
               ? STATUS_OK
               : FAIL(diags, CODE_EMPTY_PACKAGE, package_place(package),
                      "the package has no files to sign" HELP
                      "build the app first, or check that this is its folder");
}

static Status describe(Package *package, const char *folder, PackageOptions options,
                       const char *target, Statement *statement, Diagnostics *diags)
{
    size_t errors = diags->errors;
    options.ignores_signature = true;
    TRY(package_open(package, folder, &options, diags));
    TRY(diag_verdict(diags, errors));
    if (package->source->format != FORMAT_FOLDER)
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "%s is an archive, and only a folder can be signed" HELP
                    "sign the folder, then pack it",
                    folder);
    TRY(name_app(package, statement, diags));
    TRY(use_unlisted_targets(package, &target, diags));
    TRY(validate_package(package, target, diags));
    TRY(find_version(package, target, statement, diags));
    return list_subjects(package, statement, diags);
}

Status sign_folder(const char *folder, const char *key, PackageOptions options, const char *target,
                   SignResult *result, Diagnostics *diags)
{
    SCOPED(KeyFile) desc = {0}, sec = {0};
    SCOPED(Package) package = {0};
    SCOPED(Buf) envelope = {0};
    Statement statement = {0};
    Key secret;
    TRY(key_file_read(&desc, key, "desc", diags));
    TRY(check_key_file(&desc, owner_read((Str){desc.bytes, desc.size}, &statement.owner), diags));
    TRY(key_file_read(&sec, key, "sec", diags));
    TRY(check_key_file(&sec, private_key_read((Str){sec.bytes, sec.size}, &secret), diags));
    owner_warn_if_weak(&statement.owner, NOWHERE, diags);

    TRY(describe(&package, folder, options, target, &statement, diags));
    TRY(envelope_write(&statement, secret, &envelope, diags));
    *result =
        (SignResult){statement.app, statement.owner.id, statement.subjects.count,
                     file_path("%s/" SIGNATURE_NAME, package.source->tree.label.file.package)};
    return file_replace(result->path.text, buf_str(&envelope), diags);
}
