/* Opens the path that the user gave: a folder, an archive, a pipe or a single configuration
 * file. */
#include "installer/package/layout/layout.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "acl/file/acl_file.h"
#include "installer/package/archive/archive.h"
#include "installer/package/signature/signature.h"
#include "installer/package/source/git.h"
#include "installer/package/source/reader.h"
#include "installer/package/source/spool.h"
#include "manifest/json.h"

static Status read_manifest(Package *package, RawText raw, Diagnostics *diags)
{
    Status status = manifest_read(&package->arena, raw, &package->manifest, diags);
    package->manifest_bytes = raw.bytes;
    package->targets = package->manifest.targets;
    return status_unless_no(status);
}

static Status open_source(Package *package, Fd *fd, Format format, Diagnostics *diags)
{
    FileName label = {.package = package->path};
    SourceOptions options = package->options.source;
    if (format != FORMAT_FOLDER)
        return archive_open(&package->arena, fd, format, label, options, &package->source, diags);
    if (package->options.git_ref)
        return source_open_git(&package->arena, fd, package->path, package->options.git_ref,
                               options, &package->source, diags);
    return source_open_folder(&package->arena, fd, label, options, &package->source);
}

static Status open_layout(Package *package, Fd *fd, Format format, Diagnostics *diags)
{
    TRY(open_source(package, fd, format, diags));
    package->layout = LAYOUT_BUILT;
    if (package->options.adopted)
        return STATUS_OK;
    TRY(layout_detect(package, diags));
    TRY(signature_open(&package->signature, &package->arena, &package->source->tree,
                       !package->options.ignores_signature, diags));
    if (package->layout == LAYOUT_BUILT)
        return layout_read_built(package, diags);

    Entry *file;
    RawText raw;
    TRY(package_find(package, MANIFEST_NAME, &file, diags));
    if (!file || file->type != ENTRY_FILE)
        return FAIL(diags, CODE_NOT_A_PACKAGE, package_place(package),
                    "`" MANIFEST_NAME "` is not one plain file" HELP
                    "keep one regular file of that name, spelt in lower case");
    TRY(source_read(&package->arena, file->content, MAX_CONFIG_FILE_SIZE, &raw, diags));
    return read_manifest(package, raw, diags);
}

static Layout lone_layout(Str name, Str bytes)
{
    if (str_ends_any_case(name, "package.cfg"))
        return LAYOUT_LONE_SERVICE_CONFIG;
    if (str_ends_any_case(name, "dependent.cfg"))
        return LAYOUT_LONE_DEPENDENT;
    return str_ends_any_case(name, ".json") || str_starts(str_trim(bytes), str_of("{"))
               ? LAYOUT_LONE_MANIFEST
               : LAYOUT_LONE_ACL;
}

static Status open_lone_file(Package *package, Fd fd, Diagnostics *diags)
{
    SCOPED(Buf) bytes = {0};
    TRY(file_read_all(fd, package->path, MAX_ACL_FILE_SIZE, &bytes, diags));
    package->lone = (RawText){.file.name = package->path,
                              .bytes = buf_str(&bytes),
                              .encoding = package->options.source.encoding};
    TRY(arena_keep(&package->arena, &package->lone.bytes));
    package->layout = lone_layout(str_of(package->path), package->lone.bytes);
    if (package->layout != LAYOUT_LONE_ACL && bytes.size > MAX_CONFIG_FILE_SIZE)
        return file_too_large(package->lone.file, MAX_CONFIG_FILE_SIZE, diags);
    if (package->layout != LAYOUT_LONE_MANIFEST)
        return STATUS_OK;

    const char *folder = arena_copy(&package->arena, str_of(file_path_parent(package->path).text));
    NEED(folder);
    SCOPED(Fd) beside = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (beside < 0)
        return io_failed(diags, "open", folder);
    TRY(source_open_folder(&package->arena, &beside, (FileName){.package = folder},
                           package->options.source, &package->source));
    return read_manifest(package, package->lone, diags);
}

static Status open_file(Package *package, Fd *fd, Diagnostics *diags)
{
    FormatInfo seen;
    TRY(format_recognise(*fd, package->path, &seen, diags));
    if (seen.format != FORMAT_UNKNOWN)
        return open_layout(package, fd, seen.format, diags);
    bool named_as_archive = archive_suffix_size(str_of(package->path)) > 0;
    if (package->options.lone_files && seen.may_be_text && !named_as_archive)
        return open_lone_file(package, *fd, diags);
    return FAIL(diags, named_as_archive ? CODE_BAD_ARCHIVE : CODE_NOT_A_PACKAGE, NOWHERE,
                "%s is not a zip or tar archive: it seems to be %s" HELP
                "give a package's folder, or an archive of it",
                package->path, seen.guess);
}

static Status refuse_stream(const Package *package, Diagnostics *diags)
{
    return FAIL(diags, CODE_NOT_A_PACKAGE, NOWHERE,
                "%s is a device or a pipe, and gave no package" HELP
                "give a folder or an archive, or send an archive to standard input and name it `-`",
                package->path);
}

/* Reads the package through a private copy. A pipe needs that because it cannot seek, and a file
 * with --sha256 because it could change after it was hashed. */
static Status open_copy(Package *package, Fd original, Diagnostics *diags)
{
    SCOPED(Fd) copy = -1;
    Spool spool;
    TRY(spool_open(&spool, package->options.source, &copy, diags));
    TRY(spool_fill(&spool, original, package->path));
    package->copied = hasher_finish(&spool.hash);
    TRY(package_check_pin(package, &package->copied, diags));
    /* `diff <(git show main:acl.cfg) acl.cfg` gives a pipe. An empty one means that git failed. */
    return spool.size || package->archive ? open_file(package, &copy, diags)
                                          : refuse_stream(package, diags);
}

static Status open_path(Package *package, Diagnostics *diags)
{
    const char *path = package->path;
    bool is_input = !strcmp(path, "-");
    SCOPED(Fd) fd = is_input ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                             : open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (fd < 0 && (errno == ENOENT || errno == ENOTDIR))
        return FAIL(diags, CODE_FILE_MISSING, NOWHERE,
                    "there is no file or folder %s" HELP "check the path", path);
    if (fd < 0 || fstat(fd, &package->opened))
        return io_failed(diags, "open", path);
    mode_t mode = package->opened.st_mode;
    if (S_ISDIR(mode)) {
        TRY(package_check_pin(package, NULL, diags));
        return open_layout(package, &fd, FORMAT_FOLDER, diags);
    }
    if (package->options.git_ref)
        return FAIL(diags, CODE_USAGE, NOWHERE,
                    "%s is not a folder, so it cannot be compared with a git ref" HELP
                    "give the app's folder",
                    path);
    if (S_ISCHR(mode) || S_ISBLK(mode))
        return refuse_stream(package, diags);
    if (is_input || !S_ISREG(mode))
        return is_input || fcntl(fd, F_SETFL, 0) == 0 ? open_copy(package, fd, diags)
                                                      : io_failed(diags, "open", path);
    if ((package->archive = fcntl(fd, F_DUPFD_CLOEXEC, 1)) < 0)
        return io_failed(diags, "open", path);
    return package->options.sha256 ? open_copy(package, fd, diags) : open_file(package, &fd, diags);
}

Status package_open(Package *package, const char *path, const PackageOptions *options,
                    Diagnostics *diags)
{
    *package = (Package){.path = path, .options = *options};
    TRY(open_path(package, diags));
    return status_unless_no(package_identify(package, diags));
}

Status package_open_empty(Package *package)
{
    *package = (Package){.path = "", .layout = LAYOUT_BUILT};
    return source_new(&package->arena, &(Fd){-1}, FORMAT_FOLDER, NULL, (FileName){0},
                      (SourceOptions){0}, &package->source);
}
