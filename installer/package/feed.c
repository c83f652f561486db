#include "installer/package/feed.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

static la_ssize_t read_raw(struct archive *reader, void *context, const void **block)
{
    (void)reader;
    Feed *feed = context;
    ssize_t size =
        TEMP_FAILURE_RETRY(pread(feed->source->fd, feed->raw, sizeof feed->raw, feed->at));
    if (size < 0)
        feed->cause = errno;
    else
        feed->at += size;
    *block = feed->raw;
    return size;
}

/* It goes no further than the end, so that libarchive notices a file that was cut short. */
static la_int64_t skip_raw(struct archive *reader, void *context, la_int64_t wanted)
{
    (void)reader;
    Feed *feed = context;
    int64_t skipped = feed->at < feed->size ? SMALLER(wanted, feed->size - feed->at) : 0;
    feed->at += skipped;
    return skipped;
}

static la_int64_t seek_raw(struct archive *reader, void *context, la_int64_t offset, int whence)
{
    (void)reader;
    Feed *feed = context;
    int64_t from = whence == SEEK_END ? feed->size : 0, to;
    if (__builtin_add_overflow(whence == SEEK_CUR ? feed->at : from, offset, &to) || to < 0)
        return ARCHIVE_FATAL;
    return feed->at = to;
}

static la_ssize_t damaged(Feed *feed, const char *damage)
{
    feed->damage = damage ? damage : "the compressed data is damaged";
    return -1;
}

static la_ssize_t read_gzip(struct archive *reader, void *context, const void **block)
{
    Feed *feed = context;
    z_stream *gzip = &feed->gzip;
    gzip->next_out = (Bytef *)feed->plain;
    gzip->avail_out = sizeof feed->plain;
    while (gzip->avail_out == sizeof feed->plain) {
        if (!gzip->avail_in) {
            la_ssize_t size = read_raw(reader, feed, block);
            if (size <= 0)
                return size || feed->member_ended ? size : damaged(feed, "it is cut short");
            gzip->next_in = (Bytef *)feed->raw;
            gzip->avail_in = (uInt)size;
        }
        /* Another member may follow, or zeros that pad the file to a whole block. */
        if (feed->member_ended && (*gzip->next_in == 0 || inflateReset(gzip) != Z_OK))
            return 0;
        int result = inflate(gzip, Z_NO_FLUSH);
        if (result != Z_OK && result != Z_STREAM_END)
            return damaged(feed, gzip->msg);
        feed->member_ended = result == Z_STREAM_END;
    }
    *block = feed->plain;
    return (la_ssize_t)(sizeof feed->plain - gzip->avail_out);
}

static la_ssize_t read_filtered(struct archive *reader, void *context, const void **block)
{
    (void)reader;
    Feed *feed = context;
    la_ssize_t size = archive_read_data(feed->filter, feed->plain, sizeof feed->plain);
    *block = feed->plain;
    return size < 0 ? damaged(feed, archive_error_string(feed->filter)) : size;
}

static bool open_filter(Feed *feed)
{
    struct archive_entry *whole;
    if (!(feed->filter = archive_read_new()))
        return false;
    /* Anything but ARCHIVE_OK here would mean falling back on an outside program. */
    if (archive_read_support_filter_bzip2(feed->filter) == ARCHIVE_OK &&
        archive_read_support_filter_xz(feed->filter) == ARCHIVE_OK &&
        archive_read_support_filter_zstd(feed->filter) == ARCHIVE_OK &&
        archive_read_support_format_raw(feed->filter) == ARCHIVE_OK &&
        archive_read_open(feed->filter, feed, NULL, read_raw, NULL) == ARCHIVE_OK &&
        archive_read_next_header(feed->filter, &whole) == ARCHIVE_OK)
        return true;
    damaged(feed, archive_error_string(feed->filter));
    return false;
}

int feed_open(Feed *feed, const Source *source, struct archive *reader)
{
    enum { GZIP_WINDOW_BITS = 16 + MAX_WBITS };
    struct stat info;
    feed->source = source;
    if (fstat(source->fd, &info)) {
        feed->cause = errno;
        return ARCHIVE_FATAL;
    }
    feed->size = info.st_size;
    if (source->format == FORMAT_GZIP)
        return inflateInit2(&feed->gzip, GZIP_WINDOW_BITS) == Z_OK
                   ? archive_read_open(reader, feed, NULL, read_gzip, NULL)
                   : ARCHIVE_FATAL;
    if (source->format == FORMAT_COMPRESSED)
        return open_filter(feed) ? archive_read_open(reader, feed, NULL, read_filtered, NULL)
                                 : ARCHIVE_FATAL;
    archive_read_set_seek_callback(reader, seek_raw);
    return archive_read_open2(reader, feed, NULL, read_raw, skip_raw, NULL);
}

bool feed_drain(Feed *feed)
{
    enum { MOST_PADDING_BLOCKS = 1024 };
    if (feed->source->format != FORMAT_GZIP && feed->source->format != FORMAT_COMPRESSED)
        return true;
    for (int i = 0; i < MOST_PADDING_BLOCKS; i++) {
        const void *block;
        la_ssize_t size =
            feed->filter ? read_filtered(NULL, feed, &block) : read_gzip(NULL, feed, &block);
        if (size <= 0)
            return size == 0;
    }
    damaged(feed, "too much follows the end of the tar");
    return false;
}

void feed_release(Feed *feed)
{
    archive_read_free(feed->filter);
    inflateEnd(&feed->gzip);
}
