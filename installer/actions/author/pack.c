#include "installer/actions/author/pack.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "installer/actions/author/git_ignored.h"
#include "installer/actions/author/validate.h"
#include "installer/package/archive/zip_writer.h"
#include "installer/system/digest.h"

/* The zip, until it has its name. */
typedef struct {
    FilePath path;
    Fd fd;
} TemporaryFile;

static void draft_discard(TemporaryFile *draft)
{
    if (draft->fd >= 0)
        unlink(draft->path.text);
    fd_close(&draft->fd);
}
DEFINE_SCOPED(TemporaryFile, draft_discard)

/* Whether writing the file would replace one of the package's, or add one for the next time. */
static bool is_in_package(const Tree *tree, const char *path)
{
    FilePath below = file_path_below(tree->label.file.package, path);
    const Entry *folder = tree->root;
    for (Str rest = str_of(below.text), name; folder && str_next(&rest, "/", &name);) {
        const Entry *child = tree_child(tree, folder, name);
        if (!rest.size)
            return folder->is_installed_whole || (child && child->is_used);
        folder = child;
    }
    return false;
}

static Status check_output(const Tree *tree, const char *output, Diagnostics *diags)
{
    struct stat info;
    if (!strcmp(output, "-") || (lstat(output, &info) == 0 && !S_ISREG(info.st_mode)))
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "the output %s is not a regular file" HELP "name the zip, such as app.zip",
                    output);
    if (is_in_package(tree, output))
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "the output %s would be among the files that are packed" HELP
                    "write it somewhere else",
                    output);
    return STATUS_OK;
}

static bool is_packed(const Release *release, const Entry *entry)
{
    const Signature *signature = &release->package.signature;
    if (entry == signature->file)
        return signature->statement;
    if (entry->type != ENTRY_FOLDER)
        return signature_needs_or_lists(signature, entry);
    for (const Entry *child = entry->first; child; child = child->next)
        if (child->is_used || child->is_signed)
            return false; /* that entry's name implies this folder */
    return entry->is_used;
}

static Content content_of(Str bytes)
{
    return (Content){.bytes = bytes.data, .size = bytes.size};
}

/* Of a mode only the owner's run bit counts, since the rest depends on the author's umask. */
static Status add_member(Arena *arena, Tree *tree, const Entry *entry, PackMembers *members,
                         Diagnostics *diags)
{
    SCOPED(Buf) as_read = {0};
    FilePath path = tree_path(tree, entry);
    NameCheck check = entry_name_normalise(str_of(path.text), NULL, &as_read);
    TRY(buf_status(&as_read));
    if (check != NAME_VALID || !str_is(buf_str(&as_read), path.text))
        return FAIL(diags, CODE_UNSAFE_ENTRY, tree_place(tree),
                    "`%s` would be read from a zip as another path" HELP
                    "rename it, so that it has no `\\` and does not start like `C:`",
                    path.text);
    PackMember member = {.mode = S_IFDIR | FOLDER_MODE, .content = content_of(str_of(entry->link))};
    if (entry->type == ENTRY_LINK)
        member.mode = S_IFLNK | 0777;
    if (entry->type == ENTRY_FILE) {
        member.mode = S_IFREG | FILE_MODE | (entry->mode & S_IXUSR ? 0111 : 0);
        member.content = *entry->content;
    }
    const char *name = arena_printf(arena, "%s%s", path.text, S_ISDIR(member.mode) ? "/" : "");
    NEED(name);
    member.name = str_of(name);
    return VEC_PUSH(arena, members, member);
}

static int compare_members(const void *a, const void *b)
{
    return str_compare(((const PackMember *)a)->name, ((const PackMember *)b)->name);
}

static Status list_members(Arena *arena, Release *release, PackMembers *members, Diagnostics *diags)
{
    Tree *tree = &release->package.source->tree;
    for (const Entry *entry = tree->root->first; entry; entry = tree_next(entry, tree->root))
        if (is_packed(release, entry))
            TRY(add_member(arena, tree, entry, members, diags));
    if (release->signature.size)
        TRY(VEC_PUSH(arena, members,
                     (PackMember){str_of(SIGNATURE_NAME), S_IFREG | FILE_MODE,
                                  content_of(buf_str(&release->signature))}));
    VEC_SORT(members, compare_members);
    return STATUS_OK;
}

Status pack_list(Release *release, PackMembers *members, Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    Strings paths = {0};
    TRY(list_members(&release->package.arena, release, members, diags));
    VEC_EACH (member, members)
        TRY(VEC_PUSH(&scratch, &paths, member->name.data));
    return git_ignored_note(&release->package, &paths, diags);
}

static Status write_zip(const Release *release, const PackMembers *members, Fd fd,
                        const char *output, Diagnostics *diags)
{
    SCOPED(ZipWriter) zip = {fd, output, release->package.options.source.observer, .diags = diags};
    VEC_EACH (member, members)
        TRY(zip_writer_add(&zip, member->name, member->mode, &member->content));
    return zip_writer_finish(&zip);
}

/* Reads the zip as a stranger's host will, without the author's aliases and encoding. This also
 * finds a signed file that was edited while it was being packed. */
static Status check_zip(const Release *release, const char *path, Diagnostics *diags)
{
    SCOPED(Diagnostics) found = {0};
    PackageOptions plain = {.source = release->package.options.source};
    plain.source.encoding = NULL;
    Status status = validate(path, plain, release->target, &(Id){{0}}, &found);
    const Diagnostic *error = diag_last_error(&found);
    if (!error || status_is_fatal(status))
        return status == STATUS_NO ? STATUS_NO_MEMORY : status;
    return FAIL(diags, error->code, NOWHERE, "the zip would not install: %s%s%s" HELP "%s",
                str_of(error->file.name).data, error->file.name ? ": " : "", error->message,
                status != STATUS_NO || error->code == CODE_BAD_SIGNATURE
                    ? "try again when nothing else is writing these files"
                    : "it must need no options, so write ids in place of aliases, and save text as "
                      "UTF-8");
}

Status pack_release(Release *release, const PackMembers *members, const char *output,
                    Digest *sha256, Diagnostics *diags)
{
    TRY(check_output(&release->package.source->tree, output, diags));
    SCOPED(TemporaryFile) draft = {file_path("%s.%d.new", output, getpid()), -1};
    if ((draft.fd = open(draft.path.text, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666)) < 0)
        return io_failed(diags, "write", output);
    TRY(write_zip(release, members, draft.fd, output, diags));
    TRY(check_zip(release, draft.path.text, diags));
    TRY(digest_of_file(draft.fd, output, release->package.options.source.observer, sha256, diags));
    if (fsync(draft.fd) || rename(draft.path.text, output))
        return io_failed(diags, "write", output);
    fd_close(&draft.fd);
    return STATUS_OK;
}
