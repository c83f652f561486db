#include "installer/package/unpack/job.h"

#include <stdlib.h>

#include "installer/package/archive/zip_entry.h"

static Status count_bytes(JobRunner *runner, uint64_t size)
{
    *runner->done_bytes += size;
    return observer_notify(&runner->writer.observer, ACTIVITY_UNPACKING, 0, 0);
}

static Status take_block(void *context, Str block)
{
    JobRunner *runner = context;
    hasher_add(&runner->hash, block);
    if (runner->writes)
        TRY(writer_add(&runner->writer, block, &runner->diags));
    return count_bytes(runner, block.size);
}

/* An archive's content is read only once. If `twin` is not NULL, that file was just written with
 * the same content, and is read instead. */
static Status read_content(JobRunner *runner, Content *content, const Entry *twin)
{
    Sink sink = {take_block, runner};
    hasher_begin(&runner->hash);
    if (twin && runner->writes && !content->bytes) {
        SCOPED(Fd) fd = -1;
        TRY(writer_reopen(&runner->writer, twin, &fd, &runner->diags));
        TRY(sink_file(sink, fd, content, &runner->diags));
    } else {
        TRY(reader_read(&runner->reader, content, sink, &runner->diags));
        content->compressed = runner->reader.compressed;
    }
    content->sha256 = hasher_finish(&runner->hash);
    content->hashed = true;
    return STATUS_OK;
}

/* Learns the digest of a zip's entry without decoding it, if an earlier install has decoded it. */
static Status look_up_content(JobRunner *runner, Content *content)
{
    const ZipIndex *index = &runner->writer.to.known_entries;
    if (content->hashed || !index->count || !zip_entry_is_compressed(content))
        return STATUS_OK;
    Digest compressed;
    TRY(zip_entry_digest(content, &runner->writer.observer, &compressed, &runner->diags));
    const DecodedEntry *known =
        bsearch(&compressed, index->items, index->count, sizeof *known, digest_compare);
    if (known) {
        content->compressed = compressed;
        content->sha256 = known->contents;
        content->hashed = true;
    }
    return STATUS_OK;
}

/* The content is not read if its digest is known, and either that is all that is wanted, or the
 * installed file proves to have it. */
Status job_run(JobRunner *runner, const Jobs *jobs, size_t index)
{
    const Job *job = &jobs->items[index];
    const Entry *twin = index && job[-1].content == job->content ? job[-1].file : NULL;
    Content *content = job->content;
    Writer *writer = &runner->writer;
    TRY(look_up_content(runner, content));

    runner->writes = job->file && writer->to.folder >= 0;
    if (runner->writes)
        writer_begin(writer, job->file);
    bool skips_reading = content->hashed;
    if (runner->writes && content->hashed)
        TRY(writer_add_installed(writer, &content->sha256, &skips_reading));
    TRY(skips_reading ? count_bytes(runner, content->size) : read_content(runner, content, twin));
    return runner->writes ? writer_finish(writer, &runner->diags) : STATUS_OK;
}
