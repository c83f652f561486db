#include "installer/actions/query/denials.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "acl/model/path.h"
#include "installer/actions/query/snapshot.h"
#include "installer/package/archive/archive.h"
#include "installer/package/source/reader.h"
#include "installer/package/source/spool.h"
#include "installer/stack/log.h"
#include "registry/rules.h"

/* One of the stack's logs. It may be compressed, or be a zip of logs. */
typedef struct {
    LogScan *scan;
    const char *path;
    SourceOptions options;
    uint64_t done;
    char block[128 * 1024];
} LogFile;

/* Whether a file is named as a log is, also once it has been rotated: `a.log` or `a.log.2.gz`. */
static bool log_file_has_name(Str name)
{
    static const char *const SUFFIXES[] = {".gz", ".bz2", ".xz", ".zst", ".zip"};
    for (size_t i = 0; i < COUNT_OF(SUFFIXES); i++)
        name.size -= str_ends_any_case(name, SUFFIXES[i]) ? strlen(SUFFIXES[i]) : 0;
    while (name.size && strchr("0123456789.-", name.data[name.size - 1]))
        name.size--;
    return str_ends_any_case(name, ".log");
}

/* Fills the block, unless the file ends first. */
static Status read_block(LogFile *file, Fd fd, Str *block, Diagnostics *diags)
{
    *block = (Str){file->block, 0};
    for (ssize_t size = 1; size && block->size < sizeof file->block; block->size += (size_t)size)
        if ((size = read(fd, file->block + block->size, sizeof file->block - block->size)) < 0)
            return errno == EINTR ? STATUS_CANCELLED : io_failed(diags, "read", file->path);
    return STATUS_OK;
}

static Status take_block(void *context, Str block)
{
    LogFile *file = context;
    TRY(log_scan_add(file->scan, block));
    return observer_notify(file->options.observer, ACTIVITY_READING, file->done += block.size, 0);
}

static Status pass_rest(LogFile *file, Fd fd, Str block, Sink sink, Diagnostics *diags)
{
    while (block.size == sizeof file->block) {
        TRY(sink.take(sink.context, block));
        TRY(read_block(file, fd, &block, diags));
    }
    return sink.take(sink.context, block);
}

static Status read_zip(LogFile *file, Fd *fd, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    SCOPED(SourceHandle) zip = NULL;
    SCOPED(Reader) reader = {0};
    Contents logs = {0};
    TRY(archive_open(&arena, fd, FORMAT_ZIP, (FileName){.package = file->path}, file->options, &zip,
                     diags));
    TRY(source_list_contents(&arena, zip, &logs));
    VEC_EACH (log, &logs) {
        TRY(reader_read(&reader, *log, (Sink){take_block, file}, diags));
        TRY(log_scan_end(file->scan));
    }
    return STATUS_OK;
}

/* The decompressors read by position, so what comes through a pipe is first copied to a file. */
static Status read_compressed(LogFile *file, Fd *fd, Str head, Diagnostics *diags)
{
    Format format = format_of(head);
    SCOPED(Fd) copy = -1;
    if (lseek(*fd, 0, SEEK_CUR) != (off_t)head.size) {
        Spool spool;
        TRY(spool_open(&spool, file->options, &copy, diags));
        TRY(pass_rest(file, *fd, head, spool_sink(&spool), diags));
        fd = &copy;
    }
    return format == FORMAT_ZIP
               ? read_zip(file, fd, diags)
               : archive_decompress(*fd, format, file->path, (Sink){take_block, file}, diags);
}

/* Passes the file, or standard input for `-`, through the scan. If compressed data is damaged, it
 * warns, and what came before the damage counts. */
static Status log_file_scan(LogScan *scan, const Host *host, const char *path, Diagnostics *diags)
{
    LogFile file = {scan, path, .options = {scan->encoding, host->config.limits, &host->observer}};
    SCOPED(Fd) fd = -1;
    Str head;
    TRY(file_open_input(path, CODE_FILE_MISSING, &fd, diags));
    TRY(read_block(&file, fd, &head, diags));
    if (format_of(head) == FORMAT_UNKNOWN) {
        TRY(pass_rest(&file, fd, head, (Sink){take_block, &file}, diags));
    } else {
        SCOPED(Diagnostics) problems = {0};
        Status status = read_compressed(&file, &fd, head, &problems);
        diag_add_help(&problems, "denials from that point on are not counted");
        diag_merge(status == STATUS_NO ? AS_WARNINGS(diags) : diags, &problems);
        KEEP_GOING(status);
    }
    return log_scan_end(scan);
}

enum { MAX_MEMORY = 20 << 20 };

typedef struct {
    Denials *denials;
    const Id *caller;
    Buf key;
    const Host *host;
    const char *encoding;
    Diagnostics *diags;
} Counter;

static int compare_groups(const void *left, const void *right)
{
    const Denial *a = *(Denial *const *)left, *b = *(Denial *const *)right;
    if (a->count != b->count)
        return COMPARE(b->count, a->count);
    return a->question.from.category != b->question.from.category
               ? COMPARE(a->question.from.category, b->question.from.category)
               : COMPARE(a->first_seen, b->first_seen);
}

static Status add_group(Denials *denials, Denial model)
{
    Denial *group = NEW(&denials->arena, Denial);
    NEED(group);
    *group = model;
    denials->memory += sizeof model + model.key.size + model.question.path.size;
    TRY(arena_keep(&denials->arena, &group->key));
    TRY(arena_keep(&denials->arena, &group->question.path));
    TRY(VEC_PUSH(&denials->arena, &denials->groups, group));
    return map_add(&denials->arena, &denials->by_key, NULL, group);
}

static Status forget_rarest(Denials *denials)
{
    SCOPED(Denials) old = *denials;
    *denials = (Denials){.total = old.total,
                         .omitted = old.omitted,
                         .unread = old.unread,
                         .has_stack_log = old.has_stack_log};
    VEC_SORT(&old.groups, compare_groups);
    VEC_EACH (group, &old.groups) {
        if (denials->memory < MAX_MEMORY / 2)
            TRY(add_group(denials, **group));
        else
            denials->omitted += (*group)->count;
    }
    return STATUS_OK;
}

static Status count(void *context, const Question *q)
{
    Counter *c = context;
    Denials *denials = c->denials;
    if (c->caller && (!id_equal(c->caller, &q->from.app) || !category_is_in_zone(q->from.category)))
        return STATUS_OK;
    const Id ids[] = {q->app, q->from.app, q->from.zone, q->from.device};
    buf_clear(&c->key);
    buf_add(&c->key, (Str){(const char *)ids, sizeof ids});
    buf_add_char(&c->key, (char)(q->from.category << 3 | q->wanted));
    path_normalise(&c->key, path_without_query(q->path));
    TRY(buf_status(&c->key));
    denials->total++;
    Denial *group = map_find(&denials->by_key, NULL, buf_str(&c->key));
    if (group) {
        group->count++;
        return STATUS_OK;
    }
    if (denials->memory > MAX_MEMORY)
        TRY(forget_rarest(denials));
    return add_group(denials, (Denial){buf_str(&c->key), *q, 1, denials->total});
}

static Status read_file(Counter *c, const char *path)
{
    SCOPED(LogScan) scan = {count, c, .encoding = c->encoding};
    TRY(log_file_scan(&scan, c->host, path, c->diags));
    c->denials->unread += scan.unread;
    c->denials->has_stack_log |= scan.has_stack_line;
    if (!scan.has_stack_line)
        WARN(c->diags, CODE_NOT_A_LOG, NOWHERE,
             "%s has no line that the CYFS stack wrote" HELP
             "on an OOD, the stack's logs are in /cyfs/log/gateway",
             strcmp(path, "-") ? path : "standard input");
    return STATUS_OK;
}

/* The stack keeps a link to its newest log beside it, which must not count twice. */
static Status read_folder(Counter *c, const char *folder)
{
    SCOPED(Arena) arena = {0};
    Strings names = {0};
    VEC(struct stat) seen = {0};
    TRY(folder_list(&arena, AT_FDCWD, folder, &names, c->diags));
    VEC_EACH (name, &names) {
        FilePath path = file_path("%s/%s", folder, *name);
        struct stat info;
        bool is_new = log_file_has_name(str_of(*name)) && stat(path.text, &info) == 0 &&
                      S_ISREG(info.st_mode);
        VEC_EACH (other, &seen)
            is_new = is_new && (other->st_ino != info.st_ino || other->st_dev != info.st_dev);
        if (!is_new)
            continue;
        TRY(VEC_PUSH(&arena, &seen, info));
        if (info.st_size) /* a log is empty just after its rotation */
            TRY(read_file(c, path.text));
    }
    return seen.count ? STATUS_OK
                      : FAIL(c->diags, CODE_FILE_MISSING, NOWHERE,
                             "there are no logs in %s" HELP "name the stack's log files" FOR_CLI
                             ", or give --root /cyfs on an OOD",
                             folder);
}

static Status read_all(Counter *c, const Strings *paths)
{
    if (!paths->count)
        return read_folder(c, file_path("%s/log/gateway", c->host->root).text);
    VEC_EACH (path, paths) {
        struct stat info;
        TRY(stat(*path, &info) == 0 && S_ISDIR(info.st_mode) ? read_folder(c, *path)
                                                             : read_file(c, *path));
    }
    return STATUS_OK;
}

Status denials_read(Denials *denials, Host *host, const Strings *paths, const Id *caller,
                    const char *encoding, Diagnostics *diags)
{
    Counter c = {denials, caller, .host = host, .encoding = encoding, .diags = diags};
    Status status = read_all(&c, paths);
    buf_release(&c.key);
    VEC_SORT(&denials->groups, compare_groups);
    return status;
}

static Status load_revocations(Host *host, Arena *arena, const Id *app, Revocations *revoked,
                               Diagnostics *diags)
{
    SCOPED(SqlTransaction) transaction = {0};
    TRY(host_read(host, &transaction, diags));
    TRY(registry_revocations(host->registry, arena, app, &revoked->keys, diags));
    return revocations_index(arena, revoked);
}

Status suggest_for_app(Host *host, Arena *arena, const Id *app, const Denials *denials,
                       Suggestion *suggestion, Diagnostics *diags)
{
    SCOPED(Snapshot) snapshot = {0};
    Revocations revoked = {0};
    DeniedCalls calls = {0};
    TRY(snapshot_load(&snapshot, host, NULL, diags));
    TRY(load_revocations(host, arena, app, &revoked, diags));
    VEC_EACH (group, &denials->groups)
        TRY(VEC_PUSH(arena, &calls, (DeniedCall){(*group)->question, (*group)->count}));
    suggestion->omitted[OMIT_LIMIT] = denials->omitted;
    return suggest_requests(arena, &calls, snapshot.decider, &revoked, suggestion);
}
