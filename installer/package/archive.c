#include "installer/package/archive.h"

#include <archive_entry.h>
#include <errno.h>
#include <locale.h>
#include <stdlib.h>

#include "installer/package/feed.h"

struct Archive {
    Source *source;
    struct archive *reader;
    locale_t locale;
    size_t headers_read;
    Feed feed;
};

/* libarchive converts names to the thread's locale, and loses them if that is not UTF-8. */
typedef locale_t OuterLocale;

static void locale_restore(const OuterLocale *outer)
{
    uselocale(*outer);
}
DEFINE_SCOPED(OuterLocale, locale_restore)

/* `entry` is the one at which it failed, or NULL. */
static Status failed(Archive *archive, const char *entry, const char *why, Diagnostics *diags)
{
    Tree *tree = &archive->source->tree;
    if (archive->feed.cause) {
        errno = archive->feed.cause;
        return io_failed(diags, "read", tree->label.file.package);
    }
    if (archive->feed.damage)
        why = archive->feed.damage;
    Str reason = str_trim(str_of(why ? why : archive_error_string(archive->reader)));
    return FAIL(diags, CODE_BAD_ARCHIVE, tree_place(tree),
                "the archive is damaged%s%.200s%s: %.*s" HELP "download or pack it again",
                entry ? " at `" : "", entry ? entry : "", entry ? "`" : "",
                STR_ARG(reason.size ? reason : str_of("it is cut short")));
}

Status archive_open(Source *source, Archive **archive, Diagnostics *diags)
{
    Archive *opened = calloc(1, sizeof(Archive));
    NEED(*archive = opened);
    opened->source = source;
    NEED(opened->reader = archive_read_new());
    if (!(opened->locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0)))
        return io_failed(diags, "load the locale", "C.UTF-8");
    SCOPED(OuterLocale) outer = uselocale(opened->locale);

    /* Only the seekable zip reader sees modes and links, and only it knows which names are
     * flagged as UTF-8, so it is the one to decode the others. */
    bool zip = source->format == FORMAT_ZIP;
    NEED((zip ? archive_read_support_format_zip_seekable
              : archive_read_support_format_tar)(opened->reader) == ARCHIVE_OK);
    if (zip && source->options.encoding &&
        archive_read_set_format_option(opened->reader, "zip", "hdrcharset",
                                       source->options.encoding) != ARCHIVE_OK)
        return failed(opened, NULL, NULL, diags);
    if (feed_open(&opened->feed, source, opened->reader) == ARCHIVE_OK)
        return STATUS_OK;
    return failed(opened, NULL,
                  zip ? "it is cut short, or its list of entries is broken"
                      : "it is cut short, or holds no tar",
                  diags);
}

void archive_close(Archive *archive)
{
    if (!archive)
        return;
    archive_read_free(archive->reader);
    feed_release(&archive->feed);
    if (archive->locale)
        freelocale(archive->locale);
    free(archive);
}

static Status check_ending(Archive *archive, Diagnostics *diags)
{
    if (archive->source->format == FORMAT_ZIP)
        return STATUS_OK;
    /* libarchive takes a tar that stops between two entries for a whole one. */
    if (archive_filter_bytes(archive->reader, 0) == archive_read_header_position(archive->reader))
        return failed(archive, NULL, "it is cut short", diags);
    return feed_drain(&archive->feed) ? STATUS_OK : failed(archive, NULL, NULL, diags);
}

static EntryType type_of(struct archive_entry *entry)
{
    switch (archive_entry_filetype(entry)) {
    case AE_IFREG:
        return ENTRY_FILE;
    case AE_IFDIR:
        return ENTRY_FOLDER;
    case AE_IFLNK:
        return ENTRY_LINK;
    default:
        return archive_entry_hardlink(entry) ? ENTRY_FILE : ENTRY_SPECIAL;
    }
}

Status archive_next(Archive *archive, Header *header, Diagnostics *diags)
{
    SCOPED(OuterLocale) outer = uselocale(archive->locale);
    Tree *tree = &archive->source->tree;
    struct archive_entry *entry;
    *header = (Header){0};
    int result = archive_read_next_header(archive->reader, &entry);
    if (result == ARCHIVE_EOF)
        return check_ending(archive, diags);
    if (result != ARCHIVE_OK && result != ARCHIVE_WARN)
        return failed(archive, NULL, NULL, diags);
    archive->headers_read++;

    /* A warning is damage, except that a tar's name was not UTF-8: it is then given as it is. */
    const char *name = archive_entry_pathname(entry);
    bool unconverted = result == ARCHIVE_WARN &&
                       strstr(str_of(archive_error_string(archive->reader)).data, "be converted");
    if (!name || (unconverted && archive->source->format == FORMAT_ZIP))
        return FAIL(diags, CODE_ENCODING, tree_place(tree),
                    "the name of entry %zu is not in the encoding that it should have" HELP
                    "check --encoding NAME, or pack it again with UTF-8 names",
                    archive->headers_read);
    if (archive_entry_is_encrypted(entry))
        return FAIL(diags, CODE_BAD_ARCHIVE, tree_place(tree),
                    "the entry `%.200s` is encrypted" HELP "pack it again without a password",
                    name);
    if ((result == ARCHIVE_WARN && !unconverted) || archive_entry_size(entry) < 0)
        return failed(archive, name, NULL, diags);
    *header = (Header){name,
                       archive_entry_symlink(entry),
                       archive_entry_hardlink(entry),
                       type_of(entry),
                       archive_entry_perm(entry),
                       (uint64_t)archive_entry_size(entry),
                       {archive_entry_mtime(entry), archive_entry_mtime_nsec(entry)}};
    return STATUS_OK;
}

Status archive_seek(Archive **archive, const Content *content, Diagnostics *diags)
{
    if (!*archive || (*archive)->headers_read >= content->ordinal) {
        archive_close(*archive);
        TRY(archive_open(content->source, archive, diags));
    }
    while ((*archive)->headers_read < content->ordinal) {
        Header header;
        TRY(archive_next(*archive, &header, diags));
        if (!header.name)
            return failed(*archive, NULL, "it changed while it was being read", diags);
    }
    return STATUS_OK;
}

/* A sparse file in a tar has gaps between its blocks. */
static Status give_zeros(Sink sink, int64_t *given, int64_t up_to)
{
    static const char ZEROS[16 * 1024];
    while (*given < up_to) {
        int64_t size = SMALLER(up_to - *given, (int64_t)sizeof ZEROS);
        TRY(sink.take(sink.context, (Str){ZEROS, (size_t)size}));
        *given += size;
    }
    return STATUS_OK;
}

Status archive_give(Archive *archive, const Entry *entry, Sink sink, Diagnostics *diags)
{
    /* Limits are checked against stated sizes, so no entry may give a byte more than its own. */
    int64_t stated = (int64_t)entry->content->size;
    const char *why = NULL;
    for (int64_t given = 0; !why;) {
        const void *block;
        size_t size = 0;
        la_int64_t offset = 0;
        int result = archive_read_data_block(archive->reader, &block, &size, &offset);
        if (result != ARCHIVE_OK && result != ARCHIVE_EOF) /* a bad CRC is only a warning to it */
            break;
        if (archive->source->format != FORMAT_ZIP)
            TRY(give_zeros(sink, &given, SMALLER(offset, stated)));
        if (result == ARCHIVE_EOF && given == stated)
            return STATUS_OK;
        if (result == ARCHIVE_EOF || (int64_t)size > stated - given)
            why = "it does not have its stated size";
        else if (size)
            TRY(sink.take(sink.context, (Str){block, size}));
        given += (int64_t)size;
    }
    return failed(archive, tree_path(&archive->source->tree, entry).text, why, diags);
}
