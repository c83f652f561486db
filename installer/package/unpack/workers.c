#include "installer/package/unpack/workers.h"

#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "installer/package/archive/zip_entry.h"
#include "installer/package/source/reader.h"
#include "installer/system/digest.h"

/* What one thread keeps from job to job. The writer's observer can cancel any of its work. */
typedef struct {
    Reader reader;
    Writer writer;
    atomic_uint_fast64_t *done_bytes; /* of all threads together */
    Diagnostics diags;
    bool writes; /* the job at hand has a file to write */
    Hasher hash;
} JobRunner;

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

/* Does the job at that index, and leaves the digests in its content. If the job before it has the
 * same content, this runner must have done that one. The content is not read if its digest is
 * known, and either that is all that is wanted, or the installed file proves to have it. */
static Status job_run(JobRunner *runner, const Jobs *jobs, size_t index)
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

enum {
    MAX_THREADS = 4,
    FILE_COST = 8 * 1024,    /* creating a file takes about as long as unpacking this many bytes */
    BATCH_COST = 512 * 1024, /* a thread takes at least this much work at a time */
    THREAD_COST = 2 * BATCH_COST,
    FLUSHER_COST = 16 * THREAD_COST,
    DECODING_MEMORY = 28 << 20, /* of all threads together */
};

typedef struct {
    const Build *build;
    const Jobs *jobs;
    Destination to;
    size_t threads;
    uint64_t total_bytes;
    atomic_uint_fast64_t done_bytes;
    atomic_size_t next_job;
    atomic_size_t end; /* the first job that is not to be done; a failure lowers it */
} WorkQueue;

typedef struct {
    WorkQueue *queue;
    pthread_t thread;
    JobRunner runner;
    size_t at; /* the job at hand */
    Status status;
    bool is_main; /* runs on the caller's thread */
} Worker;

static Status report_progress(const WorkQueue *queue)
{
    return observer_notify(queue->build->package->options.source.observer,
                           queue->to.folder < 0 ? ACTIVITY_READING : ACTIVITY_UNPACKING,
                           queue->done_bytes, queue->total_bytes);
}

/* A worker's own observer, since the caller's may be used only on the caller's thread. It cancels a
 * job that is no longer wanted. */
static bool goes_on(void *context, Activity activity, uint64_t done, uint64_t total)
{
    (void)activity, (void)done, (void)total;
    const Worker *w = context;
    return w->at < w->queue->end && (!w->is_main || report_progress(w->queue) == STATUS_OK);
}

static bool can_split_between(const Job *before, const Job *job, uint64_t cost, uint64_t wanted)
{
    const Source *source = job->content->source;
    if (before->content == job->content)
        return false;
    if (source != before->content->source)
        return true;
    if (source && !source_is_seekable(source))
        return false; /* a second thread would have to decompress the whole tar again */
    /* Threads in one folder wait for each other's lock on it. */
    bool same_folder = job->file && before->file && job->file->parent == before->file->parent;
    return cost >= (same_folder ? wanted + 3 * (uint64_t)BATCH_COST : wanted);
}

/* Takes the next run of jobs; false if there is none. The first runs are long, so that the threads
 * work in different folders, and the last are short, so that they finish together. */
static bool take_batch(WorkQueue *queue, size_t *first, size_t *past)
{
    const Job *jobs = queue->jobs->items;
    *first = queue->next_job;
    do {
        if (*first >= queue->end)
            return false;
        uint64_t cost = 0, left = (queue->jobs->count - *first) * (uint64_t)FILE_COST;
        uint64_t wanted = LARGER(left / (2 * queue->threads), (uint64_t)BATCH_COST);
        *past = *first;
        do
            cost += jobs[(*past)++].content->size + FILE_COST;
        while (*past < queue->jobs->count &&
               !can_split_between(&jobs[*past - 1], &jobs[*past], cost, wanted));
    } while (!atomic_compare_exchange_weak(&queue->next_job, first, *past));
    return true;
}

static void stop_at(WorkQueue *queue, size_t job)
{
    for (size_t end = queue->end;
         job < end && !atomic_compare_exchange_weak(&queue->end, &end, job);)
        continue;
}

static void *work(void *context)
{
    Worker *w = context;
    WorkQueue *queue = w->queue;
    for (size_t past; w->status == STATUS_OK && take_batch(queue, &w->at, &past);)
        while (w->at < SMALLER(past, queue->end) &&
               (w->status = job_run(&w->runner, queue->jobs, w->at)) == STATUS_OK)
            w->at++;
    if (w->status == STATUS_CANCELLED && w->at < queue->end)
        w->at = 0; /* the caller cancelled, so no earlier job need finish */
    if (w->status != STATUS_OK)
        stop_at(queue, w->at);
    reader_release(&w->runner.reader);
    writer_release(&w->runner.writer);
    return NULL;
}

static size_t count_threads(uint64_t cost)
{
    cpu_set_t cpus;
    if (cost < THREAD_COST || sched_getaffinity(0, sizeof cpus, &cpus))
        return 1;
    return (size_t)SMALLER(CPU_COUNT(&cpus), MAX_THREADS);
}

/* Waits for another thread, and meanwhile reports progress so that the caller can still cancel. */
static void join_worker(Worker *main_worker, const Worker *other)
{
    for (;;) {
        struct timespec soon;
        clock_gettime(CLOCK_REALTIME, &soon);
        soon.tv_nsec += 50000000;
        soon =
            (struct timespec){soon.tv_sec + soon.tv_nsec / 1000000000, soon.tv_nsec % 1000000000};
        if (pthread_timedjoin_np(other->thread, NULL, &soon) == 0)
            return;
        if (main_worker->status == STATUS_OK &&
            (main_worker->status = report_progress(main_worker->queue)) != STATUS_OK)
            stop_at(main_worker->queue, main_worker->at = 0);
    }
}

Status workers_run(const Build *build, const Jobs *jobs, Destination to, Diagnostics *diags)
{
    WorkQueue queue = {.build = build, .jobs = jobs, .to = to, .end = jobs->count};
    VEC_EACH (job, jobs)
        queue.total_bytes += job->content->size;

    uint64_t cost = queue.total_bytes + jobs->count * FILE_COST;
    size_t count = 1, wanted = count_threads(cost);
    queue.threads = wanted;
    SCOPED(Arena) arena = {0};
    Worker *workers = NEW_ARRAY(&arena, Worker, wanted);
    NEED(workers);
    /* Copies that links will replace are best left in memory, and never written to the disk. */
    bool is_replaced_later = to.baseline && !to.may_link;
    Flusher flusher = {0};
    if (cost >= FLUSHER_COST && to.folder >= 0 && !is_replaced_later)
        flusher_start(&flusher, to.folder);
    for (size_t i = 0; i < wanted; i++) {
        Observer observer = {goes_on, &workers[i]};
        workers[i] =
            (Worker){.queue = &queue,
                     .is_main = i == 0,
                     .runner = {.reader.budget = DECODING_MEMORY / wanted,
                                .writer = writer_for(&build->files, to, &flusher, observer),
                                .done_bytes = &queue.done_bytes}};
    }
    while (count < wanted &&
           pthread_create(&workers[count].thread, NULL, work, &workers[count]) == 0)
        count++;
    work(&workers[0]);
    for (size_t i = 1; i < count; i++)
        join_worker(&workers[0], &workers[i]);
    flusher_stop(&flusher);

    Status status = STATUS_OK;
    for (size_t i = 0; i < count; i++) {
        if (status == STATUS_OK && workers[i].status != STATUS_OK && workers[i].at == queue.end) {
            status = workers[i].status;
            diag_merge(diags, &workers[i].runner.diags);
        }
        diag_release(&workers[i].runner.diags);
    }
    errno = flusher.error;
    return status == STATUS_OK && flusher.error ? io_failed(diags, "sync", to.path) : status;
}
