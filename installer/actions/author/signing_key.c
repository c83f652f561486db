#include "installer/actions/author/signing_key.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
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
    const char *top = package->source->tree.label.file.package;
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
                    "%sgive the owner's people.desc and people.sec" FOR_CLI " with --key PATH",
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

Status signing_key_read(SigningKey *key, const char *path, Package *package, Diagnostics *diags)
{
    KeyName name = {
        .path = path ? file_path("%s", path)
                     : file_path("%s/.cyfs_profile/people", str_of(secure_getenv("HOME")).data)};
    KeyFile *desc = &key->desc, *sec = &key->sec;
    if (!path)
        TRY(read_owner_file(package, &name, diags));
    TRY(read_file(desc, &name, "desc", diags));
    TRY(check_file(desc, owner_read((Str){desc->bytes, desc->size}, &key->owner), diags));
    TRY(read_file(sec, &name, "sec", diags));
    TRY(check_file(sec, private_key_read((Str){sec->bytes, sec->size}, &key->secret), diags));
    owner_warn_if_weak(&key->owner, NOWHERE, diags);
    return STATUS_OK;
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
