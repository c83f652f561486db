#include "installer/actions/query/log_file.h"

#include <errno.h>
#include <unistd.h>

#include "installer/package/archive/archive.h"
#include "installer/package/source/reader.h"
#include "installer/package/source/spool.h"

typedef struct {
    LogScan *scan;
    const char *path;
    SourceOptions options;
    uint64_t done;
    char block[128 * 1024];
} LogFile;

bool log_file_has_name(Str name)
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

Status log_file_scan(LogScan *scan, const Host *host, const char *path, Diagnostics *diags)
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
