#include "installer/package/archive/tar.h"

#include <locale.h>
#include <stdlib.h>

#include "installer/package/archive/codecs/codecs.h"
#include "installer/package/archive/libarchive.h"

/* We decompress the file ourselves and give libarchive the plain tar. Otherwise libarchive would
 * stop at the end of the tar, and never reach the compression's checksum after it. */
struct Tar {
    Source *source;
    Libarchive library;
    struct archive *reader;
    Stream *stream;
    Status stream_status;
    locale_t locale;
    size_t headers_read;
    Diagnostics *diags;
};

/* libarchive converts names to the thread's locale, and composes their accents on the way. In the C
 * locale it cannot, and gives their bytes as they are. */
typedef locale_t OuterLocale;

static void locale_restore(const OuterLocale *outer)
{
    uselocale(*outer);
}
DEFINE_SCOPED(OuterLocale, locale_restore)

/* `entry` is the one at which it failed, or NULL. */
static Status failed(const Tar *tar, const char *entry, const char *why)
{
    TRY(tar->stream_status);
    NEED(!libarchive_lacks_memory(&tar->library, tar->reader));
    why = why ? why : tar->library.error_string(tar->reader);
    return source_damaged(tar->source, str_of(entry), why ? why : "it is cut short", tar->diags);
}

static la_ssize_t read_callback(struct archive *reader, void *context, const void **data)
{
    (void)reader;
    Tar *tar = context;
    Str block;
    if (tar->stream_status != STATUS_OK ||
        (tar->stream_status = stream_read(tar->stream, &block)) != STATUS_OK)
        return -1;
    *data = block.data;
    return (la_ssize_t)block.size;
}

/* Skips in an uncompressed tar, but never beyond its end, so that libarchive notices a truncated
 * file. */
static la_int64_t skip(struct archive *reader, void *context, la_int64_t wanted)
{
    (void)reader;
    Stream *stream = ((Tar *)context)->stream;
    uint64_t skipped =
        stream->codec == &CODEC_STORED ? SMALLER((uint64_t)wanted, stream->end - stream->at) : 0;
    stream->at += skipped;
    return (la_int64_t)skipped;
}

Status tar_open(Source *source, Tar **tar, Diagnostics *diags)
{
    Tar *t = calloc(1, sizeof(Tar));
    NEED(*tar = t);
    t->source = source;
    t->diags = diags;
    const Libarchive *la = &t->library;
    TRY(libarchive_load(&t->library, diags));
    NEED(t->reader = la->read_new());
    NEED(t->locale = newlocale(LC_CTYPE_MASK, "C", (locale_t)0));
    SCOPED(OuterLocale) outer = uselocale(t->locale);
    NEED(la->read_support_format_tar(t->reader) == ARCHIVE_OK);
    TRY(stream_open(&t->stream, source, NULL, codec_for_file(source->format), NULL, diags));
    return la->read_open2(t->reader, t, NULL, read_callback, skip, NULL) == ARCHIVE_OK
               ? STATUS_OK
               : failed(t, NULL, "it is cut short, or holds no tar");
}

void tar_close(Tar *tar)
{
    if (!tar)
        return;
    if (tar->reader)
        tar->library.read_free(tar->reader);
    stream_close(tar->stream);
    if (tar->locale)
        freelocale(tar->locale);
    free(tar);
}

static Status check_ending(Tar *tar)
{
    enum { MAX_PADDING = 64 << 20 };
    /* libarchive takes a tar that stops between two entries for a whole one. */
    if (tar->library.filter_bytes(tar->reader, 0) == tar->library.read_header_position(tar->reader))
        return failed(tar, NULL, "it is cut short");
    Str block = {.size = tar->source->format != FORMAT_TAR};
    for (size_t padding = 0; block.size; padding += block.size) {
        if (padding > MAX_PADDING)
            return failed(tar, NULL, "too much follows the end of the tar");
        TRY(stream_read(tar->stream, &block));
    }
    return tar->stream_status;
}

Status tar_next(Tar *tar, EntryHeader *header)
{
    SCOPED(OuterLocale) outer = uselocale(tar->locale);
    const Libarchive *la = &tar->library;
    struct archive_entry *entry;
    *header = (EntryHeader){0};
    int result = la->read_next_header(tar->reader, &entry);
    if (result == ARCHIVE_EOF)
        return check_ending(tar);
    if (result != ARCHIVE_OK && result != ARCHIVE_WARN)
        return failed(tar, NULL, NULL);
    tar->headers_read++;

    /* Every warning means damage, except the one that a name could not be converted. */
    const char *name = la->entry_pathname(entry), *hard_link = la->entry_hardlink(entry);
    bool is_valid =
        result == ARCHIVE_OK || strstr(str_of(la->error_string(tar->reader)).data, "be converted");
    if (!name || !is_valid || la->entry_size(entry) < 0)
        return failed(tar, name, NULL);
    *header =
        (EntryHeader){.name = str_of(name),
                      .link = str_of(la->entry_symlink(entry)),
                      .hard_link = hard_link ? str_of(hard_link) : (Str){0},
                      .type = entry_type(la->entry_filetype(entry)),
                      .mode = la->entry_perm(entry),
                      .size = (uint64_t)la->entry_size(entry),
                      .modified = {(time_t)la->entry_mtime(entry), la->entry_mtime_nsec(entry)}};
    return STATUS_OK;
}

Status tar_seek(Tar **tar, const Content *content, Diagnostics *diags)
{
    if (!*tar || (*tar)->headers_read >= content->ordinal) {
        tar_close(*tar);
        TRY(tar_open(content->source, tar, diags));
    }
    while ((*tar)->headers_read < content->ordinal) {
        EntryHeader header;
        TRY(tar_next(*tar, &header));
        if (!header.name.data)
            return failed(*tar, NULL, "it changed while it was being read");
    }
    return STATUS_OK;
}

/* A sparse file has gaps between its blocks. */
static Status write_zeros(Sink sink, int64_t *given, int64_t up_to)
{
    static const char ZEROS[16 * 1024];
    while (*given < up_to) {
        int64_t size = SMALLER(up_to - *given, (int64_t)sizeof ZEROS);
        TRY(sink.take(sink.context, (Str){ZEROS, (size_t)size}));
        *given += size;
    }
    return STATUS_OK;
}

Status tar_read_entry(Tar *tar, const Content *content, Sink sink)
{
    /* Limits are checked against stated sizes, so no entry may give a byte more than its own. */
    int64_t stated = (int64_t)content->size;
    const char *why = NULL;
    for (int64_t given = 0; !why;) {
        const void *block;
        size_t size = 0;
        la_int64_t offset = 0;
        int result = tar->library.read_data_block(tar->reader, &block, &size, &offset);
        if (result != ARCHIVE_OK && result != ARCHIVE_EOF)
            break;
        TRY(write_zeros(sink, &given, SMALLER(offset, stated)));
        if (result == ARCHIVE_EOF && given == stated)
            return STATUS_OK;
        if (result == ARCHIVE_EOF || (int64_t)size > stated - given)
            why = "it does not have its stated size";
        else if (size)
            TRY(sink.take(sink.context, (Str){block, size}));
        given += (int64_t)size;
    }
    return failed(tar, tree_path(&tar->source->tree, content->entry).text, why);
}
