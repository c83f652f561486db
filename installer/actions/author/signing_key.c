#include "installer/actions/author/signing_key.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "installer/package/layout/layout.h"
#include "installer/system/ecdsa.h"
#include "manifest/json.h"

#define OWNER_FILE ".cyfs/owner.json"

/* Where a key is, and the place in the owner file that says so, if any does. */
typedef struct {
    FilePath path;
    Place place;
} KeyName;

/* `cyfs pack` writes a package with no manifest into a folder of the project, usually `dist`. */
static FilePath project_folder(const Package *package)
{
    const char *top = package->source ? package->source->tree.label.file.package : ".";
    bool is_inside = package->layout == LAYOUT_BUILT &&
                     !file_exists(file_path("%s/" OWNER_FILE, top).text) &&
                     file_exists(file_path("%s/../" MANIFEST_NAME, top).text);
    return file_path(is_inside ? "%s/.." : "%s", top);
}

/* Leaves the name as it is if there is no owner file, or if that names no key. */
static Status read_owner_file(Package *package, KeyName *name, Diagnostics *diags)
{
    SCOPED(Buf) bytes = {0};
    const char *project = arena_copy(&package->arena, str_of(project_folder(package).text));
    NEED(project);
    RawText raw = {.file = {.package = project, .name = OWNER_FILE},
                   .encoding = package->options.source.encoding};
    FilePath path = file_path("%s/" OWNER_FILE, project);
    if (file_is_absent(path.text))
        return STATUS_OK;
    const Node *root, *all;
    Word given;
    TRY(file_read(path.text, MAX_CONFIG_FILE_SIZE, &bytes, diags));
    raw.bytes = buf_str(&bytes);
    TRY(json_read(&package->arena, raw, &root, diags));
    TRY(fields_read(root, OWNER_FILE, OTHER_KEYS_IGNORED, (Field[]){{"all", &all, true}, {0}},
                    diags));
    TRY(node_word(all, &given, diags));
    if (!given.text.size)
        return STATUS_OK;
    FilePath key = file_path("%.*s", STR_ARG(given.text));
    for (char *separator; (separator = strchr(key.text, '\\'));)
        *separator = '/';
    *name = (KeyName){*key.text == '/' ? key : file_path("%s/%s", project, key.text), given.place};
    return STATUS_OK;
}

static FilePath without_suffix(const char *key)
{
    if (file_exists(file_path("%s/people.desc", key).text))
        return file_path("%s/people", key);
    bool has_suffix =
        str_ends_any_case(str_of(key), ".desc") || str_ends_any_case(str_of(key), ".sec");
    return file_path("%.*s", (int)(has_suffix ? (size_t)(strrchr(key, '.') - key) : strlen(key)),
                     key);
}

static Status read_file(KeyFile *file, const KeyName *name, const char *suffix, Diagnostics *diags)
{
    file->path = file_path("%s.%s", without_suffix(name->path.text).text, suffix);
    SCOPED(Fd) fd = open(file->path.text, O_RDONLY | O_CLOEXEC);
    if (fd < 0 && (errno == ENOENT || errno == ENOTDIR))
        return FAIL(diags, CODE_FILE_MISSING, name->place,
                    "there is no key file %s" HELP
                    "%sgive the owner's people.desc and people.sec" FOR_CLI
                    " with --key PATH; if you have no key yet, `decapp keygen` makes one",
                    file->path.text, name->place.text ? "correct this path, or " : "");
    ssize_t size = fd < 0 ? -1 : 1;
    while (size > 0 &&
           (size = read(fd, file->bytes + file->size, sizeof file->bytes - file->size)) > 0)
        file->size += (size_t)size;
    return size < 0 ? io_failed(diags, "read", file->path.text) : STATUS_OK;
}

static Status check_file(const KeyFile *file, const char *problem, Diagnostics *diags)
{
    return problem ? FAIL(diags, CODE_BAD_KEY, NOWHERE,
                          "%s %s" HELP "use the files from the owner's ~/.cyfs_profile as they are",
                          file->path.text, problem)
                   : STATUS_OK;
}

static Status read_owner(SigningKey *key, const char *path, Package *package, KeyName *name,
                         Diagnostics *diags)
{
    KeyFile *desc = &key->desc;
    *name = (KeyName){
        .path = path ? file_path("%s", path)
                     : file_path("%s/.cyfs_profile/people", str_of(secure_getenv("HOME")).data)};
    if (!path)
        TRY(read_owner_file(package, name, diags));
    TRY(read_file(desc, name, "desc", diags));
    TRY(check_file(desc, owner_read((Str){desc->bytes, desc->size}, &key->owner), diags));
    owner_warn_if_weak(&key->owner, NOWHERE, diags);
    return STATUS_OK;
}

Status signing_key_read_owner(SigningKey *key, const char *path, Package *package,
                              Diagnostics *diags)
{
    KeyName name;
    return read_owner(key, path, package, &name, diags);
}

Status signing_key_read(SigningKey *key, const char *path, Package *package, Diagnostics *diags)
{
    KeyName name;
    KeyFile *sec = &key->sec;
    TRY(read_owner(key, path, package, &name, diags));
    TRY(read_file(sec, &name, "sec", diags));
    return check_file(sec, private_key_read((Str){sec->bytes, sec->size}, &key->secret), diags);
}

static void rsa_pair_wipe(RsaPair *pair)
{
    explicit_bzero(pair, sizeof *pair);
}
DEFINE_SCOPED(RsaPair, rsa_pair_wipe)

static Status generate(SigningKey *key, Diagnostics *diags)
{
    SCOPED(RsaPair) pair = {0};
    SCOPED(Buf) desc = {0};
    if (!crypto_make_rsa(&pair))
        return FAIL(diags, CODE_IO, NOWHERE,
                    "libcrypto could not make a key, for lack of memory or of random numbers");
    owner_write(&desc, &pair);
    TRY(buf_status(&desc));
    memcpy(key->desc.bytes, desc.data, key->desc.size = desc.size);
    key->sec.size = private_key_write(key->sec.bytes, &pair);
    return check_file(&key->desc, owner_read((Str){key->desc.bytes, key->desc.size}, &key->owner),
                      diags);
}

/* `*is_created` is set even if the file could not be filled. */
static Status create_file(const KeyFile *file, mode_t mode, bool *is_created, Diagnostics *diags)
{
    SCOPED(Fd) fd = open(file->path.text, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    *is_created = fd >= 0;
    if (fd < 0 && errno == EEXIST)
        return FAIL(
            diags, CODE_PATH_TAKEN, NOWHERE,
            "%s exists already" HELP
            "choose another path; a key is never replaced, because its apps' ids depend on it",
            file->path.text);
    if (fd < 0 || fchmod(fd, mode) || !write_all(fd, (Str){file->bytes, file->size}) || fsync(fd))
        return io_failed(diags, "write", file->path.text);
    return STATUS_OK;
}

Status signing_key_create(SigningKey *key, const char *path, Diagnostics *diags)
{
    FilePath stem = without_suffix(path), folder = file_path_parent(stem.text);
    const char *name = basename(stem.text);
    if (!name[strspn(name, ".")])
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "`%s` gives the key's files no name" HELP
                    "add one: keys/people makes keys/people.desc and keys/people.sec",
                    path);
    key->desc.path = file_path("%s.desc", stem.text);
    key->sec.path = file_path("%s.sec", stem.text);
    TRY(generate(key, diags));
    TRY(folder_make_private(folder.text, NULL, diags));

    bool has_desc = false, has_sec = false;
    Status status = create_file(&key->desc, FILE_MODE, &has_desc, diags);
    if (status == STATUS_OK)
        status = create_file(&key->sec, PRIVATE_FILE_MODE, &has_sec, diags);
    if (status == STATUS_OK)
        status = file_sync(folder.text, diags);
    if (status != STATUS_OK && has_sec)
        unlink(key->sec.path.text);
    if (status != STATUS_OK && has_desc)
        unlink(key->desc.path.text);
    return status;
}

Status signing_key_sign(const SigningKey *key, const Statement *statement, Buf *envelope,
                        Diagnostics *diags)
{
    SCOPED(Buf) payload = {0}, message = {0}, signature = {0};
    TRY(envelope_prepare(statement, &payload, &message));
    bool is_signed = (key->secret.kind == KEY_RSA ? crypto_sign_rsa : ecdsa_sign)(
        key->secret.bytes, buf_str(&message), &signature);
    TRY(buf_status(&signature));
    if (!is_signed || !crypto_verify(key->owner.key, buf_str(&message), buf_str(&signature)))
        return FAIL(diags, CODE_BAD_KEY, NOWHERE,
                    "the private key %s" HELP "use the .desc and .sec files of one profile",
                    is_signed ? "does not match the public key in its .desc file"
                              : "in the .sec file is damaged");
    return envelope_write(buf_str(&payload), &key->owner.id, buf_str(&signature), envelope, diags);
}
