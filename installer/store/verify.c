#include "installer/store/verify.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "installer/host/paths.h"
#include "installer/system/baseline.h"
#include "installer/system/digest.h"
#include "installer/system/walk.h"

/* An install command may have replaced a folder with a link, which must not be followed. */
static Fd open_folder_of(Fd top, const FileRecord *record)
{
    return folder_open_below(top,
                             (Str){record->path, (size_t)(basename(record->path) - record->path)});
}

/* Fills in the mode and digest of the file or link that the record names, in its own `folder`. The
 * mode is 0 if there is none. */
static Status read_record_in(const Host *host, Fd folder, FileRecord *record, Diagnostics *diags)
{
    struct stat info;
    record->mode = 0;
    const char *name = basename(record->path);
    if (folder < 0 || fstatat(folder, name, &info, AT_SYMLINK_NOFOLLOW))
        return errno == ENOENT || errno == ENOTDIR ? STATUS_OK
                                                   : io_failed(diags, "read", record->path);
    if (S_ISLNK(info.st_mode)) {
        char target[PATH_MAX];
        ssize_t size = readlinkat(folder, name, target, sizeof target);
        if (size < 0)
            return io_failed(diags, "read", record->path);
        record->mode = S_IFLNK;
        record->sha256 = digest_of((Str){target, (size_t)size});
    }
    if (!S_ISREG(info.st_mode))
        return STATUS_OK;
    record->mode = info.st_mode;
    SCOPED(Fd) fd = openat(folder, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    return fd < 0 ? io_failed(diags, "read", record->path)
                  : digest_of_file(fd, record->path, &host->observer, &record->sha256, diags);
}

static Status read_record_from_disk(const Host *host, Fd top, FileRecord *record,
                                    Diagnostics *diags)
{
    SCOPED(Fd) folder = open_folder_of(top, record);
    return read_record_in(host, folder, record, diags);
}

static const char *describe_damage(const FileRecord *record, const FileRecord *found)
{
    if (!found->mode)
        return "is missing";
    if ((found->mode ^ record->mode) & S_IFMT || !digest_equal(&found->sha256, &record->sha256))
        return "has changed";
    /* A copy of a root may have lost some bits to a umask, so only these differences count. */
    bool run_bit_differs = (found->mode ^ record->mode) & S_IXUSR;
    return run_bit_differs || found->mode & ~record->mode & (S_ISUID | S_ISGID | S_IWOTH)
               ? "has other permissions"
               : NULL;
}

Status generation_verify(Host *host, const Generation *generation, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    FileRecords records = {0};
    TRY(registry_files(host->registry, &arena, generation, &records, diags));
    FilePath path = store_generation_path(host->root, &generation->app, generation->number);
    SCOPED(Fd) folder = open(path.text, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0 && errno != ENOENT)
        return io_failed(diags, "open", path.text);
    if (folder < 0)
        return FAIL(diags, CODE_DAMAGED, NOWHERE,
                    "%s %s: its folder %s is missing" HELP "install its package again",
                    generation->name, generation->version, path.text);

    size_t errors = diags->errors;
    VEC_EACH (record, &records) {
        FileRecord found = *record;
        TRY(read_record_from_disk(host, folder, &found, diags));
        const char *damage = describe_damage(record, &found);
        if (damage)
            FAIL(diags, CODE_DAMAGED, NOWHERE, "%s %s: %s/%s %s" HELP "install its package again",
                 generation->name, generation->version, path.text, record->path, damage);
    }
    return diag_verdict(diags, errors);
}

static bool has_same_file(const FileRecords *sorted, const FileRecord *record)
{
    const FileRecord *other = sorted->count ? bsearch(record, sorted->items, sorted->count,
                                                      sizeof *record, file_record_compare)
                                            : NULL;
    return other && S_ISREG(other->mode) && other->mode == record->mode &&
           digest_equal(&other->sha256, &record->sha256);
}

Status generation_repair_from(Host *host, const Generation *generation, Fd staged,
                              const FileRecords *staged_records, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    FileRecords records = {0};
    TRY(registry_files(host->registry, &arena, generation, &records, diags));
    SCOPED(Fd) top =
        open(store_generation_path(host->root, &generation->app, generation->number).text,
             O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    VEC_EACH (record, &records) {
        if (top < 0 || !has_same_file(staged_records, record))
            continue;
        FileRecord found = *record;
        Status readable = read_record_from_disk(host, top, &found, UNREPORTED);
        TRY(status_if_fatal(readable));
        if (readable == STATUS_OK && !describe_damage(record, &found))
            continue;
        SCOPED(Fd) from = open_folder_of(staged, record);
        SCOPED(Fd) to = open_folder_of(top, record);
        if (from >= 0 && to >= 0)
            link_over(from, to, basename(record->path), staged);
    }
    return STATUS_OK;
}

Status generation_read_file(Host *host, const Generation *generation, const char *path, size_t max,
                            Buf *bytes, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    FileRecords records = {0};
    TRY(registry_files(host->registry, &arena, generation, &records, diags));
    FilePath whole = file_path(
        "%s/%s", store_generation_path(host->root, &generation->app, generation->number).text,
        path);
    VEC_EACH (record, &records) {
        if (strcmp(record->path, path) != 0)
            continue;
        SCOPED(Fd) fd = open(whole.text, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
        if (fd < 0)
            return io_failed(diags, "read", whole.text);
        TRY(file_read_all(fd, whole.text, max, bytes, diags));
        Digest found = digest_of(buf_str(bytes));
        if (!digest_equal(&found, &record->sha256))
            return FAIL(diags, CODE_DAMAGED, NOWHERE,
                        "%s has changed" HELP "install its package again", whole.text);
    }
    return STATUS_OK;
}

typedef struct {
    const Host *host;
    Arena *arena;
    size_t prefix_size; /* of the top folder's path, with its slash */
    FileRecords *records;
} Recorder;

static Status record_entry(void *context, const Visit *visit, Diagnostics *diags)
{
    const Recorder *recorder = context;
    if (S_ISDIR(visit->info.stx_mode) || visit->is_mount)
        return STATUS_OK;
    FileRecord record = {
        .path = arena_copy(recorder->arena, str_of(visit->path + recorder->prefix_size))};
    NEED(record.path);
    TRY(read_record_in(recorder->host, visit->folder, &record, diags));
    return record.mode ? VEC_PUSH(recorder->arena, recorder->records, record) : STATUS_OK;
}

Status records_from_disk(const Host *host, Arena *arena, const char *folder, FileRecords *records,
                         Diagnostics *diags)
{
    records->count = 0;
    TRY(tree_walk(folder, record_entry, &(Recorder){host, arena, strlen(folder) + 1, records},
                  diags));
    VEC_SORT(records, file_record_compare);
    return STATUS_OK;
}
