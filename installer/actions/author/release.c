#include "installer/actions/author/release.h"

#include "installer/actions/author/validate.h"
#include "installer/package/archive/archive.h"
#include "installer/package/layout/layout.h"
#include "installer/package/layout/package.h"
#include "installer/package/source/reader.h"
#include "installer/system/cyfs_object.h"
#include "installer/system/digest.h"

/* The first part of this file keeps an author's private key out of their package. */

enum {
    /* The search is for the key's last bytes. They are all of a secp256k1 key, and for RSA part of
     * a number that gives the primes away. */
    SECRET_SIZE = 32,
    /* Encoded text may be broken into lines, so it is looked for in two short halves. A line break
     * can fall in only one of them. */
    HALF_SIZE = 15,
    MAX_PATTERNS = 1 + 2 * 5,
    MAX_ARCHIVE_DEPTH = 3,
};

typedef struct {
    char bytes[SECRET_SIZE];
    size_t size;
} Pattern;

typedef struct {
    Pattern patterns[MAX_PATTERNS];
    size_t pattern_count;
    Package *package;
    Diagnostics *diags;
} Search;

static void search_wipe(Search *search)
{
    explicit_bzero(search->patterns, sizeof search->patterns);
}
DEFINE_SCOPED(Search, search_wipe)

/* What has been seen of one file. */
typedef struct {
    const Search *search;
    bool has_begun, is_archive, is_key_file, has_secret;
    char seam[2 * SECRET_SIZE]; /* the end of the last block, and then the start of this one */
    size_t seam_size;
} Reading;

static void add_pattern(Search *search, Str bytes)
{
    Pattern *pattern = &search->patterns[search->pattern_count++];
    memcpy(pattern->bytes, bytes.data, pattern->size = bytes.size);
}

static void add_hex(Search *search, const char *half, const char digits[16])
{
    Pattern *pattern = &search->patterns[search->pattern_count++];
    for (size_t i = 0; i < HALF_SIZE; i++) {
        pattern->bytes[pattern->size++] = digits[(uint8_t)half[i] >> 4];
        pattern->bytes[pattern->size++] = digits[half[i] & 15];
    }
}

/* Base64 takes three bytes at a time, so its text depends on where in the whole the half starts. */
static Status add_base64(Search *search, const char *half)
{
    for (size_t offset = 0; offset < 3; offset++) {
        SCOPED(Buf) text = {0};
        base64_encode(&text, (Str){half + offset, HALF_SIZE - 3});
        TRY(buf_status(&text));
        add_pattern(search, buf_str(&text));
        explicit_bzero(text.data, text.size);
    }
    return STATUS_OK;
}

static Status add_patterns(Search *search, Str key)
{
    while (key.size > SECRET_SIZE && !key.data[key.size - 1]) /* padding is no secret */
        key.size--;
    if (key.size < SECRET_SIZE)
        return STATUS_OK;
    Str secret = str_from(key, key.size - SECRET_SIZE);
    add_pattern(search, secret);
    for (size_t i = 0; i < 2; i++) {
        const char *half = secret.data + i * HALF_SIZE;
        add_hex(search, half, "0123456789abcdef");
        add_hex(search, half, "0123456789ABCDEF");
        TRY(add_base64(search, half));
    }
    return STATUS_OK;
}

static bool has_pattern(const Search *search, Str bytes)
{
    for (size_t i = 0; i < search->pattern_count; i++)
        if (memmem(bytes.data, bytes.size, search->patterns[i].bytes, search->patterns[i].size))
            return true;
    return false;
}

static Status take_block(void *context, Str block)
{
    Reading *r = context;
    if (!r->has_begun) {
        r->is_archive = format_of(block) != FORMAT_UNKNOWN;
        r->is_key_file = !private_key_read(block, &(Key){0});
    }
    r->has_begun = true;
    size_t start = SMALLER(block.size, (size_t)SECRET_SIZE);
    memcpy(r->seam + r->seam_size, block.data, start);
    Str seam = {r->seam, r->seam_size + start};
    r->has_secret = r->has_secret || has_pattern(r->search, seam) || has_pattern(r->search, block);

    Str last = start < block.size ? block : seam;
    r->seam_size = SMALLER(last.size, (size_t)SECRET_SIZE);
    memmove(r->seam, last.data + last.size - r->seam_size, r->seam_size);
    return observer_notify(r->search->package->options.source.observer, ACTIVITY_READING, 0, 0);
}

static Status search_files(Search *search, const Contents *files, const char *outer, int depth,
                           Diagnostics *read_problems);

/* An app may ship archives that cannot be read, such as a library's test data, and those are passed
 * over. An archive that is a part of the package was read when that was validated. */
static Status search_archive(Search *search, Content *content, const char *path, int depth)
{
    SCOPED(Arena) arena = {0};
    SCOPED(SourceHandle) archive = NULL;
    Contents files = {0};
    Status status = archive_open_inner(&arena, content, &archive, UNREPORTED);
    if (archive && !status_is_fatal(status))
        status = source_list_contents(&arena, archive, &files);
    if (status == STATUS_OK)
        status = search_files(search, &files, file_path("%s!/", path).text, depth + 1, UNREPORTED);
    return status_if_fatal(status);
}

/* `outer` names the archive that the files are in, if any. */
static Status search_files(Search *search, const Contents *files, const char *outer, int depth,
                           Diagnostics *read_problems)
{
    SCOPED(Reader) reader = {0};
    VEC_EACH (file, files) {
        Reading reading = {.search = search};
        TRY(reader_read(&reader, *file, (Sink){take_block, &reading}, read_problems));
        FilePath path =
            file_path("%s%s", outer, tree_path(&(*file)->source->tree, (*file)->entry).text);
        if (reading.has_secret)
            FAIL(search->diags, CODE_PRIVATE_KEY, package_place(search->package),
                 "`%s` holds your private key, and would be packaged" HELP
                 "move it out of the folders that are packaged; whoever has it can sign as you",
                 path.text);
        else if (reading.is_key_file && str_ends_any_case(str_of(path.text), ".sec"))
            WARN(search->diags, CODE_PRIVATE_KEY, package_place(search->package),
                 "`%s` is a CYFS private key, and is packaged" HELP
                 "unless it is meant to be public, move it out of the folders that are packaged",
                 path.text);
        else if (reading.is_archive && depth < MAX_ARCHIVE_DEPTH)
            TRY(search_archive(search, *file, path.text, depth));
    }
    return STATUS_OK;
}

/* Reads each file that an install would read, and each file in an archive among them. Fails with
 * `private-key` if one holds `secret`: as it is, in hexadecimal or in base64. Warns of any other
 * CYFS key file. `secret` may be empty. The package must have been validated. */
static Status key_search(Package *package, Key secret, Diagnostics *diags)
{
    size_t errors = diags->errors;
    SCOPED(Search) search = {.package = package, .diags = diags};
    SCOPED(Arena) arena = {0};
    Contents files = {0};
    const Entry *top = package->source->tree.root;
    for (const Entry *entry = top; entry; entry = tree_next(entry, top))
        if (entry->content && signature_needs_or_lists(&package->signature, entry))
            TRY(VEC_PUSH(&arena, &files, entry->content));
    TRY(add_patterns(&search, secret.bytes));
    TRY(search_files(&search, &files, "", 0, diags));
    return diag_verdict(diags, errors);
}

void release_close(Release *release)
{
    package_release(&release->package);
    signing_key_wipe(&release->key);
    buf_release(&release->signature);
}

static Status open_folder(Package *package, const ReleaseOptions *options, Diagnostics *diags)
{
    size_t errors = diags->errors;
    PackageOptions reading = options->package;
    reading.ignores_signature = options->signs;
    TRY(package_open(package, options->folder, &reading, diags));
    TRY(diag_verdict(diags, errors));
    return package->source->format == FORMAT_FOLDER
               ? STATUS_OK
               : FAIL(diags, CODE_USAGE, NOWHERE,
                      "%s is an archive, and only a folder can be signed or packed" HELP
                      "give the app's folder",
                      options->folder);
}

/* The owner and the app's name give its id. Fails with `wrong-owner` if it claims another. */
static Status derive_id(const Package *package, const Id *owner, Id *derived, Diagnostics *diags)
{
    const char *name = package->manifest.exact_name;
    if (!name)
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "the package has no manifest, and the app's id follows from its name" HELP
                    "give the name" FOR_CLI " with --app-name NAME");
    TRY(app_id_derive(owner, name, derived));
    if (id_is_set(&package->id) && !id_equal(&package->id, derived))
        return FAIL(diags, CODE_WRONG_OWNER, package->manifest.id_place,
                    "the app's id is %s, but the owner %s and the name `%s` give %s" HELP
                    "sign with the key of the app's owner, or write that id as `app_id`",
                    id_text(&package->id).text, id_text(owner).text, name, id_text(derived).text);
    return STATUS_OK;
}

static Status identify_by_key(Release *release, const char *key, Diagnostics *diags)
{
    Id derived;
    TRY(signing_key_read(&release->key, key, &release->package, diags));
    release->signer = release->key.owner.id;
    TRY(derive_id(&release->package, &release->signer, &derived, diags));
    release->package.id = derived;
    return STATUS_OK;
}

Status release_identify(Release *release, const ReleaseOptions *options, Diagnostics *diags)
{
    size_t errors = diags->errors;
    Package *package = &release->package;
    if (options->folder)
        TRY(open_for_review(package, options->folder, options->package, options->target, diags));
    else
        package->manifest.exact_name = options->package.name;
    TRY(diag_verdict(diags, errors));
    release->signer = package_signer(package);
    if (id_is_set(&release->signer) && !options->key)
        return STATUS_OK;
    TRY(signing_key_read_owner(&release->key, options->key, package, diags));
    release->signer = release->key.owner.id;
    if (!options->folder && !package->manifest.exact_name)
        return STATUS_OK;

    /* Someone who has kept a template's `app_id` is asking what to write in its place. */
    Id derived;
    KEEP_GOING(derive_id(package, &release->signer, &derived,
                         package->manifest.exact_name ? AS_WARNINGS(diags) : diags));
    package->id = derived;
    return STATUS_OK;
}

/* The author's key is read if it can be, though only so that it is not packaged. */
static Status identify_without_key(Release *release, Diagnostics *diags)
{
    Package *package = &release->package;
    Status status = signing_key_read(&release->key, NULL, package, UNREPORTED);
    TRY(status_if_fatal(status));
    release->signer = package_signer(package);
    if (id_is_set(&package->id))
        return STATUS_OK;
    return FAIL(diags, CODE_MISSING_ID, package_place(package),
                "nothing gives the app's id, so the package could not be installed as it is" HELP
                "write `app_id` in " MANIFEST_NAME ", or sign the package" FOR_CLI " with --sign");
}

/* A Rust project that lists no targets can be installed on any target that it has a folder for, so
 * the release must cover all those folders. Loading a build for each one marks its files as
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
        SCOPED(Diagnostics) found = {0};
        Status status =
            build_load(&build, package, child->name.data, &package->id, LOAD_ALL, &found);
        if (status == STATUS_HOST)
            diag_merge(diags, &found);
        KEEP_GOING(status);
        if (status == STATUS_OK && !has_own)
            *target = child->name.data;
    }
    return STATUS_OK;
}

static Status find_version(Release *release, Diagnostics *diags)
{
    Package *package = &release->package;
    SCOPED(Build) build = {0};
    if ((release->version = package->manifest.version))
        return STATUS_OK;
    TRY(build_load(&build, package, package_nearest_target(package, release->target), &package->id,
                   LOAD_ALL, diags));
    TRY(build_version(&build, &release->version, diags));
    WARN(diags, CODE_DEFAULT_VERSION, package_place(package),
         "the package has no manifest, so its version is taken to be `%s`, %s" HELP
         "give the version" FOR_CLI " with --app-version VERSION",
         release->version,
         build.service.version.text.size ? "from package.cfg, where a template's is often left over"
                                         : "since nothing gives one");
    return arena_keep_text(&package->arena, &release->version);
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

static Status sign(Release *release, Diagnostics *diags)
{
    Package *package = &release->package;
    Statement statement = {release->key.owner, package->id, package->manifest.exact_name,
                           .version = release->version};
    SCOPED(Reader) reader = {0};
    const Entry *top = package->source->tree.root;
    for (const Entry *entry = top; entry; entry = tree_next(entry, top))
        if (signature_needs(&package->signature, entry))
            TRY(add_subject(package, &reader, entry, &statement, diags));
    return signing_key_sign(&release->key, &statement, &release->signature, diags);
}

static Status count_files(Release *release, Diagnostics *diags)
{
    const Entry *top = release->package.source->tree.root;
    for (const Entry *entry = top; entry; entry = tree_next(entry, top))
        release->file_count += signature_needs(&release->package.signature, entry);
    return release->file_count ? STATUS_OK
                               : FAIL(diags, CODE_EMPTY_PACKAGE, package_place(&release->package),
                                      "the package has no files" HELP
                                      "build the app first, or check that this is its folder");
}

Status release_prepare(Release *release, const ReleaseOptions *options, Diagnostics *diags)
{
    Package *package = &release->package;
    release->target = options->target;
    TRY(open_folder(package, options, diags));
    if (options->only_lists && !options->signs && !id_is_set(&package->id))
        package->id = id_stand_in(0);
    TRY(options->signs ? identify_by_key(release, options->key, diags)
                       : identify_without_key(release, diags));
    TRY(use_unlisted_targets(package, &release->target, diags));
    TRY(validate_package(package, release->target, diags));
    TRY(find_version(release, diags));
    TRY(count_files(release, diags));
    TRY(key_search(package, release->key.secret, diags));
    return options->signs ? sign(release, diags) : STATUS_OK;
}

/* No install would read this key, but an archive of the whole folder would still have it. */
static void warn_if_key_is_inside(const Release *release, const char *top, Diagnostics *diags)
{
    const char *key = release->key.sec.path.text;
    if (file_path_below(top, key).text[0])
        WARN(diags, CODE_PRIVATE_KEY, NOWHERE,
             "your private key, %s, is inside the signed folder" HELP
             "do not zip or publish the whole folder; `decapp pack` takes only the app's files",
             key);
}

Status sign_folder(const Release *release, FilePath *path, Diagnostics *diags)
{
    const char *top = release->package.source->tree.label.file.package;
    warn_if_key_is_inside(release, top, diags);
    *path = file_path("%s/" SIGNATURE_NAME, top);
    return file_replace(path->text, buf_str(&release->signature), diags);
}
