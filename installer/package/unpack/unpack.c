#include "installer/package/unpack/unpack.h"

#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

#include "installer/package/signature/signature.h"
#include "installer/system/digest.h"

/* Large files go first if the source can seek. The disk then writes them while the small ones are
 * created, and no thread is still busy with a large one at the end. */
static bool goes_early(const Content *content)
{
    return content->size >= 256 * 1024 && content->source && source_is_seekable(content->source);
}

static int compare_jobs(const void *left, const void *right)
{
    const Job *a = left, *b = right;
    const Source *first = a->content->source, *second = b->content->source;
    if (first != second)
        return first && second ? COMPARE(first->fd, second->fd)
                               : COMPARE(first != NULL, second != NULL);
    if (goes_early(a->content) != goes_early(b->content))
        return goes_early(a->content) ? -1 : 1;
    if (a->content->ordinal != b->content->ordinal)
        return COMPARE(a->content->ordinal, b->content->ordinal);
    return a->content != b->content ? COMPARE((uintptr_t)a->content, (uintptr_t)b->content)
                                    : COMPARE(!a->file, !b->file);
}

/* Adds a job that only checks, for each file of a zip and each signed file, so that damage is found
 * even in files that are not installed. A tar was already checked when it was listed. */
static Status add_checks(Arena *arena, const Source *source, Jobs *jobs)
{
    if (!source)
        return STATUS_OK;
    const Entry *top = source->tree.root->parent ? source->tree.root->parent : source->tree.root;
    for (const Entry *entry = top; entry; entry = tree_next(entry, top))
        if (entry->content && (source->format == FORMAT_ZIP || entry->content->signed_as))
            TRY(VEC_PUSH(arena, jobs, (Job){entry->content, NULL}));
    return STATUS_OK;
}

static Status add_files(Arena *arena, const Entry *top, Jobs *jobs)
{
    for (const Entry *entry = top; entry; entry = tree_next(entry, top))
        if (entry->content)
            TRY(VEC_PUSH(arena, jobs, (Job){entry->content, entry}));
    return STATUS_OK;
}

static Status list_jobs(Arena *arena, const Build *build, Jobs *jobs)
{
    TRY(add_files(arena, build->files.root, jobs));
    TRY(add_checks(arena, build->package->source, jobs));
    for (Part part = 0; part < PART_COUNT; part++)
        TRY(add_checks(arena, build->inner[part], jobs));
    VEC_SORT(jobs, compare_jobs);
    size_t kept = 0;
    VEC_EACH (job, jobs)
        if (job->file || !kept || jobs->items[kept - 1].content != job->content)
            jobs->items[kept++] = *job;
    jobs->count = kept;
    return STATUS_OK;
}

/* The size of the files that may turn out to be shared. One that does not is found when the disk
 * fills up, which fails the install just as safely. */
static uint64_t count_shareable_bytes(const Jobs *jobs, const Baseline *baseline)
{
    SCOPED(DirCache) dirs = {.base = baseline->folder};
    uint64_t bytes = 0;
    VEC_EACH (job, jobs) {
        const Entry *file = job->file;
        if (!file || !job->content->source)
            continue;
        SCOPED(Fd) installed = baseline_open_file(baseline, dir_cache_open(&dirs, file->parent),
                                                  file->name.data, job->content->size, file->mode);
        bytes += installed >= 0 ? job->content->size : 0;
    }
    return bytes;
}

/* Checks the limits and the free space for the whole build. Until now each archive was checked
 * alone, and a file with hard links was counted once. */
static Status check_size(Build *build, const Jobs *jobs, Destination to, Diagnostics *diags)
{
    Limits limits = build->package->options.source.limits;
    uint64_t files = 0, bytes = 0;
    VEC_EACH (job, jobs) {
        if (!job->file || !job->content->source)
            continue;
        bytes += job->content->size;
        TRY(limit_entries(&build->files, limits, ++files, job->file->name.data, diags));
        TRY(limit_bytes(&build->files, limits, bytes, job->file->name.data, diags));
    }
    uint64_t room = to.folder < 0 ? UINT64_MAX : disk_free_space(to.folder);
    if (bytes > room && to.baseline && to.may_link)
        bytes -= count_shareable_bytes(jobs, to.baseline);
    if (bytes <= room)
        return STATUS_OK;
    return FAIL(diags, CODE_IO, NOWHERE,
                "no space left for %s: the app needs %" PRIu64
                " bytes, and the free space is %" PRIu64 HELP "free some space, then try again",
                to.path, bytes, room);
}

/* Creates the links and sets the folders' modes, and returns the entry that failed, or NULL. Links
 * come after all files, so that no file can be written through one. A folder's mode comes after its
 * contents, since it may be read-only. `mode_survives` remembers that the umask leaves FOLDER_MODE
 * intact, which saves a chmod for most folders. */
static const Entry *finish_entry(DirCache *dirs, const Entry *entry, bool *mode_survives)
{
    if (entry->type == ENTRY_FILE)
        return NULL;
    if (entry->type == ENTRY_LINK) {
        Fd folder = dir_cache_open(dirs, entry->parent);
        return folder < 0 || symlinkat(entry->link, folder, entry->name.data) ? entry : NULL;
    }
    for (const Entry *child = entry->first; child; child = child->next) {
        const Entry *failed = finish_entry(dirs, child, mode_survives);
        if (failed)
            return failed;
    }
    if (*mode_survives && entry->first && entry->mode == FOLDER_MODE && entry->depth)
        return NULL; /* it was made for its contents, and with that mode */
    struct stat info;
    Fd fd = dir_cache_open(dirs, entry);
    if (fd < 0 || fstat(fd, &info) || fchmod(fd, entry->mode))
        return entry;
    *mode_survives = (info.st_mode & ALLPERMS) == FOLDER_MODE;
    return NULL;
}

static Status finish_tree(const Build *build, const Entry *top, Destination to, Diagnostics *diags)
{
    SCOPED(DirCache) dirs = {.base = to.folder, .creates = true};
    const Entry *failed = finish_entry(&dirs, top, &(bool){false});
    return failed
               ? io_failed(diags, "create",
                           file_path("%s/%s", to.path, tree_path(&build->files, failed).text).text)
               : STATUS_OK;
}

static Status list_records(Build *build, Arena *arena, FileRecords *records, Diagnostics *diags)
{
    Tree *tree = &build->files;
    *records = (FileRecords){0};
    for (const Entry *entry = tree->root; entry; entry = tree_next(entry, tree->root)) {
        if (entry->type == ENTRY_FOLDER)
            continue;
        FileRecord record = {.path = arena_copy(arena, str_of(tree_path(tree, entry).text))};
        NEED(record.path);
        if (strlen(record.path) > MAX_ENTRY_NAME_LENGTH + strlen("service/"))
            return tree_check_name(tree, NAME_TOO_LONG, str_of(record.path), diags);
        record.mode = entry->content ? S_IFREG | entry->mode : S_IFLNK;
        record.sha256 = entry->content ? entry->content->sha256 : digest_of(str_of(entry->link));
        TRY(VEC_PUSH(arena, records, record));
    }
    VEC_SORT(records, file_record_compare);
    return STATUS_OK;
}

static Status list_zip_entries(const Jobs *jobs, Arena *arena, ZipIndex *index)
{
    *index = (ZipIndex){0};
    VEC_EACH (job, jobs) {
        const Content *content = job->content;
        if (digest_is_set(&content->compressed))
            TRY(VEC_PUSH(arena, index, (DecodedEntry){content->compressed, content->sha256}));
    }
    VEC_SORT(index, digest_compare);
    return STATUS_OK;
}

Status unpack(Build *build, Destination to, Arena *arena, Inventory *inventory, Diagnostics *diags)
{
    SCOPED(Arena) scratch = {0};
    Jobs jobs = {0};
    TRY(list_jobs(&scratch, build, &jobs));
    TRY(check_size(build, &jobs, to, diags));
    TRY(package_check_unchanged(build->package, diags));
    TRY(workers_run(build, &jobs, to, diags));
    TRY(package_check_unchanged(build->package, diags));
    TRY(signature_check_contents(&build->package->signature, diags));
    if (to.folder >= 0)
        TRY(finish_tree(build, build->files.root, to, diags));
    TRY(list_zip_entries(&jobs, arena, &inventory->zip_index));
    return list_records(build, arena, &inventory->files, diags);
}

Status unpack_part_again(Build *build, Part part, Destination to, Diagnostics *diags)
{
    if (!build->parts[part])
        return STATUS_OK;
    SCOPED(Arena) scratch = {0};
    Jobs jobs = {0};
    TRY(add_files(&scratch, build->parts[part], &jobs));
    TRY(workers_run(build, &jobs, to, diags));
    return finish_tree(build, build->parts[part], to, diags);
}
